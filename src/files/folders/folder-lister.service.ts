import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { PAGE_BYTES } from '../../platform/database/page-ids.js';
import { isAllowed } from '../../policy/decide.js';
import type { Grant } from '../../policy/grant.js';
import { encodeUrlPath, parentOf, prefixOf } from '../../policy/paths.js';
import { StoredFile } from '../stored-file.entity.js';
import { compareKeys, folderOfKey, isFolderKey, scanKeys, type KeyRange } from './folder-keys.js';
import {
  asSeenBy,
  findPublicPermissions,
  findVirtualFolders,
  impliedFolder,
  withPublicPermissions,
  type Folder,
} from './folder-settings.js';
import { assertMayListAll } from './listing-rights.js';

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

@Injectable()
export class FolderLister {
  constructor(private readonly database: Database) {}

  /** The route has checked the right to list the folder itself. */
  async list(grant: Grant, request: ListRequest): Promise<Listing> {
    const { folder, recursive, include, limit } = request;
    // Checked before anything is read, or a cursor or a refusal could reveal a hidden name.
    if (recursive) await assertMayListAll(grant, folder, 'A recursive listing');

    const isFiltered =
      !include.files || !include.virtualFolders || !(recursive || include.impliedFolders);
    const scanLimit = isFiltered ? Math.max(limit, FILTERED_SCAN) : limit;
    const found = await this.scan(grant.accountId, { ...request, limit: scanLimit + 1 });
    const keys = found.slice(0, scanLimit);
    const itemAt = await this.load(grant, folder, keys);

    const page: [key: string, item: StoredFile | Folder][] = [];
    let seen = 0;
    let bytes = 0;
    for (const key of keys) {
      if (page.length === limit || bytes >= PAGE_BYTES) break;
      seen++;
      const item = itemAt(key);
      if (!item || !include[kindOf(item)]) continue;
      page.push([key, item]);
      bytes += bytesOf(item);
    }
    const items = await this.addPublicPermissions(
      grant,
      page.map(([, item]) => item),
    );
    const [firstLeftOut] = page[items.length] ?? [];
    if (firstLeftOut !== undefined) seen = keys.indexOf(firstLeftOut);

    const manager = this.database.for(grant.accountId);
    const listed = itemAt(prefixOf(folder)) as Folder;
    return {
      folder: showsPublicPermissions(grant, listed)
        ? await withPublicPermissions(manager, grant.accountId, listed)
        : listed,
      items,
      cursor: keys[seen - 1] ?? request.after ?? prefixOf(folder),
      complete: seen === found.length,
    };
  }

  /** Gives the items as far as the first folder whose permissions no longer fit the page. */
  private async addPublicPermissions(
    grant: Grant,
    items: Listing['items'],
  ): Promise<Listing['items']> {
    const { accountId } = grant;
    // Only those that the caller may read, or the length of the page would reveal the others' size.
    const folders = items.filter(
      (item): item is Folder =>
        !(item instanceof StoredFile) && showsPublicPermissions(grant, item),
    );
    const paths = folders.map(({ path }) => path);
    const found = await findPublicPermissions(this.database.for(accountId), accountId, paths);
    for (const folder of folders) {
      if (!found.has(folder.path)) return items.slice(0, items.indexOf(folder));
      folder.settings.publicPermissions = found.get(folder.path);
    }
    return items;
  }

  private async scan(accountId: string, request: ListRequest): Promise<string[]> {
    const manager = this.database.for(accountId);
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
    const { accountId } = grant;
    const manager = this.database.for(accountId);
    const paths = keys.filter((key) => !isFolderKey(key));
    // Only what a listing shows: a file's tags and metadata may be tens of kilobytes.
    const rows = await manager.find(StoredFile, {
      select: { accountId: true, path: true, size: true, updatedAt: true },
      where: { accountId, path: In(paths) },
    });
    const files = new Map(rows.map((file) => [file.path, file]));
    const folders = [listed, ...keys.filter(isFolderKey).map(folderOfKey)];
    const virtual = await findVirtualFolders(manager, accountId, folders);
    return (key) => {
      if (!isFolderKey(key)) return files.get(key);
      const path = folderOfKey(key);
      return asSeenBy(grant, virtual.get(path) ?? impliedFolder(path));
    };
  }
}

function showsPublicPermissions(grant: Grant, { path, isPublished }: Folder): boolean {
  return isPublished && isAllowed(grant, { permission: 'getFolderPublicPermissions', path });
}

/** The parts of an item that vary in length. A file's URL repeats its path, in percent escapes. */
function bytesOf(item: StoredFile | Folder): number {
  const more = item instanceof StoredFile ? encodeUrlPath(item.path) : item.settings.description;
  return Buffer.byteLength(item.path) + Buffer.byteLength(more ?? '');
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
