import { In } from 'typeorm';
import {
  PublicFolder,
  type PublicPermission,
} from '../../authorization/public-folders/public-folder.entity.js';
import type { ReadManager } from '../../platform/database/database.js';
import { PAGE_BYTES } from '../../platform/database/page-ids.js';
import type { Permission } from '../../policy/access.js';
import { isAllowed } from '../../policy/decide.js';
import type { Grant } from '../../policy/grant.js';
import { prefixOf } from '../../policy/paths.js';
import { folderOfKey } from './folder-keys.js';
import { VirtualFolder } from './virtual-folder.entity.js';

export interface FolderSettings {
  description?: string;
  publicPermissions?: PublicPermission[];
  storageLayer?: 'built-in';
}

/** A setting that is left out stays as it is, and null removes it. */
export type SettingsPatch = { [Name in keyof FolderSettings]: FolderSettings[Name] | null };

export interface Folder {
  path: string;
  virtual: boolean;
  /** Whether it sets `publicPermissions`. They may be megabytes, so they are read separately. */
  isPublished: boolean;
  settings: FolderSettings;
}

/** Each setting has a permission to read it and one to write it. */
export const SETTINGS = [
  { name: 'description', read: 'getFolderDescription', write: 'setFolderDescription' },
  {
    name: 'publicPermissions',
    read: 'getFolderPublicPermissions',
    write: 'setFolderPublicPermissions',
  },
  { name: 'storageLayer', read: 'getFolderStorageLayer', write: 'setFolderStorageLayer' },
] as const satisfies { name: keyof FolderSettings; read: Permission; write: Permission }[];

export function impliedFolder(path: string): Folder {
  return { path, virtual: false, isPublished: false, settings: {} };
}

/** Those of these folders that are virtual, by path and in the order of their keys. See `isPublished`. */
export async function findVirtualFolders(
  manager: ReadManager,
  accountId: string,
  paths: string[],
): Promise<Map<string, Folder>> {
  const rows = await manager.find(VirtualFolder, {
    where: { accountId, key: In(paths.map(prefixOf)) },
    order: { key: 'ASC' },
  });
  if (rows.length === 0) return new Map();
  const published = await manager.find(PublicFolder, {
    select: { path: true },
    where: { accountId, path: In(paths) },
  });
  const publishedPaths = new Set(published.map(({ path }) => path));
  return new Map(
    rows.map(({ key, description, namesStorage }) => {
      const path = folderOfKey(key);
      const settings: FolderSettings = {
        description: description ?? undefined,
        storageLayer: namesStorage ? 'built-in' : undefined,
      };
      return [path, { path, virtual: true, isPublished: publishedPaths.has(path), settings }];
    }),
  );
}

/**
 * Reads the `publicPermissions` of these folders in their order, and stops after the folder that
 * takes them past a page. A folder that has none is in the result too.
 */
export async function findPublicPermissions(
  manager: ReadManager,
  accountId: string,
  paths: string[],
): Promise<Map<string, PublicPermission[] | undefined>> {
  if (paths.length === 0) return new Map();
  const rows = await manager.query<{ permissions: PublicPermission[] | null }[]>(
    `WITH RECURSIVE page (place, permissions, total) AS (
       SELECT 0, NULL::jsonb, 0
       UNION ALL
       SELECT place + 1, found.permissions, total + coalesce(octet_length(found.permissions::text), 0)
       FROM page LEFT JOIN LATERAL (
         SELECT permissions FROM public_folders
         WHERE account_id = $1 AND path = ($2::text[])[place + 1] LIMIT 1
       ) AS found ON true
       WHERE place < cardinality($2) AND total < $3
     )
     SELECT permissions FROM page WHERE place > 0 ORDER BY place`,
    [accountId, paths, PAGE_BYTES],
  );
  return new Map(
    paths.slice(0, rows.length).map((path, at) => [path, rows[at]?.permissions ?? undefined]),
  );
}

export async function withPublicPermissions(
  manager: ReadManager,
  accountId: string,
  folder: Folder,
): Promise<Folder> {
  const { path, isPublished, settings } = folder;
  if (!isPublished) return folder;
  const row = await manager.findOneBy(PublicFolder, { accountId, path });
  return { ...folder, settings: { ...settings, publicPermissions: row?.permissions } };
}

/** The folder without the settings that this caller may not read. */
export function asSeenBy(grant: Grant, folder: Folder): Folder {
  const settings = { ...folder.settings };
  for (const { name, read } of SETTINGS) {
    if (
      settings[name] !== undefined &&
      !isAllowed(grant, { permission: read, path: folder.path })
    ) {
      settings[name] = undefined;
    }
  }
  return { ...folder, settings };
}
