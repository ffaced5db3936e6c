import { In } from 'typeorm';
import {
  PublicFolder,
  type PublicPermission,
} from '../../authorization/public-folders/public-folder.entity.js';
import type { ReadManager } from '../../platform/database/database.js';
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
  return { path, virtual: false, settings: {} };
}

/** Those of these folders that are virtual, by path and in the order of their keys. */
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
  const published = await manager.findBy(PublicFolder, { accountId, path: In(paths) });
  const permissionsAt = new Map(published.map(({ path, permissions }) => [path, permissions]));
  return new Map(
    rows.map(({ key, description, namesStorage }) => {
      const path = folderOfKey(key);
      const settings: FolderSettings = {
        description: description ?? undefined,
        publicPermissions: permissionsAt.get(path),
        storageLayer: namesStorage ? 'built-in' : undefined,
      };
      return [path, { path, virtual: true, settings }];
    }),
  );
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
