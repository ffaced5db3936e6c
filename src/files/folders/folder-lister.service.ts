import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { entriesBelow, entryFor, type Access } from '../../policy/access.js';
import { assertCovers, covers } from '../../policy/covers.js';
import type { Grant } from '../../policy/grant.js';
import { parentOf, prefixOf } from '../../policy/paths.js';
import { findFiles } from '../file-catalog.service.js';
import { StoredFile } from '../stored-file.entity.js';
import { compareKeys, folderOfKey, isFolderKey, scanKeys, type KeyRange } from './folder-keys.js';
import { asSeenBy, findVirtualFolders, impliedFolder, type Folder } from './folder-settings.js';

/** A page that leaves some kinds out looks at this many entries, and may then come back short. */
const FILTERED_SCAN = 1000;

export interface ListRequest extends Omit<KeyRange, 'accountId'> {
  include: { files: boolean; impliedFolders: boolean; virtualFolders: boolean };
}

export interface Listing {
  folder: Folder;
  items: (StoredFile | Folder)[];
  /** The last key looked at. */
  cursor: string;
  complete: boolean;
}

/** The right to list a folder and every folder below it. */
export function listingAll(folder: string): Access {
  const statements = { listFolderChildren: true };
  return {
    pathPermissions: [entryFor(folder, 'This', statements), ...entriesBelow(folder, statements)],
  };
}

export function mayListAll({ rights }: Grant, folder: string): boolean {
  return covers(rights, listingAll(folder));
}

@Injectable()
export class FolderLister {
  constructor(private readonly database: Database) {}

  /** The route has checked the right to list the folder itself. */
  async list(grant: Grant, request: ListRequest): Promise<Listing> {
    const { folder, recursive, include, limit } = request;
    // Checked before anything is read, or a cursor or a refusal could reveal a hidden name.
    if (recursive) assertCovers(grant.rights, listingAll(folder), 'A recursive listing');

    const isFiltered =
      !include.files || !include.virtualFolders || !(recursive || include.impliedFolders);
    const scanLimit = isFiltered ? Math.max(limit, FILTERED_SCAN) : limit;
    const found = await this.scan(grant.accountId, { ...request, limit: scanLimit + 1 });
    const keys = found.slice(0, scanLimit);
    const itemAt = await this.load(grant, folder, keys);

    const items: Listing['items'] = [];
    let seen = 0;
    for (const key of keys) {
      if (items.length === limit) break;
      seen++;
      const item = itemAt(key);
      if (item && include[kindOf(item)]) items.push(item);
    }
    return {
      folder: itemAt(prefixOf(folder)) as Folder,
      items,
      cursor: keys[seen - 1] ?? request.after ?? prefixOf(folder),
      complete: seen === found.length,
    };
  }

  private async scan(accountId: string, request: ListRequest): Promise<string[]> {
    const { manager } = this.database;
    const { folder, recursive, include, after = '' } = request;
    const range = { ...request, accountId };
    // A page of children scans both tables, or its cursor would show which child holds a virtual folder.
    const needsFiles = !recursive || include.files || include.impliedFolders;
    const stored = [
      ...(needsFiles ? await scanKeys(manager, 'files', range) : []),
      ...(await scanKeys(manager, 'virtual_folders', range)),
    ];
    const keys = [...new Set(stored)].sort(compareKeys);
    if (!recursive || !include.impliedFolders) return keys.slice(0, request.limit);

    const withImplied: string[] = [];
    for (const key of keys) {
      if (withImplied.length >= request.limit) break;
      withImplied.push(...foldersAbove(key, folder, withImplied.at(-1) ?? after), key);
    }
    return withImplied.slice(0, request.limit);
  }

  /** Gives a lookup by key, which finds nothing for a file that was deleted since the scan. */
  private async load(
    grant: Grant,
    listed: string,
    keys: string[],
  ): Promise<(key: string) => StoredFile | Folder | undefined> {
    const { manager } = this.database;
    const { accountId } = grant;
    const paths = keys.filter((key) => !isFolderKey(key));
    const files = await findFiles(manager, accountId, paths);
    const folders = [listed, ...keys.filter(isFolderKey).map(folderOfKey)];
    const virtual = await findVirtualFolders(manager, accountId, folders);
    return (key) => {
      if (!isFolderKey(key)) return files.get(key);
      const path = folderOfKey(key);
      return asSeenBy(grant, virtual.get(path) ?? impliedFolder(path));
    };
  }
}

function kindOf(item: StoredFile | Folder): keyof ListRequest['include'] {
  if (item instanceof StoredFile) return 'files';
  return item.virtual ? 'virtualFolders' : 'impliedFolders';
}

/** The keys of the folders between `listed` and `key` that sort after `previous`. */
function foldersAbove(key: string, listed: string, previous: string): string[] {
  const keys: string[] = [];
  for (let folder = parentOf(isFolderKey(key) ? folderOfKey(key) : key); folder !== listed;) {
    if (compareKeys(prefixOf(folder), previous) <= 0) break;
    keys.unshift(prefixOf(folder));
    folder = parentOf(folder);
  }
  return keys;
}
