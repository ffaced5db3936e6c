// A file's key is its path, and a folder's is its path with a final slash. In byte order, what a
// folder holds then follows its key without a gap, so every page is one range of an index.
import type { EntityManager } from 'typeorm';
import { prefixOf } from '../../policy/paths.js';

const KEY_COLUMNS = { files: 'path', virtual_folders: 'key' } as const;
export type KeyedTable = keyof typeof KEY_COLUMNS;

export interface KeyRange {
  accountId: string;
  folder: string;
  /** Otherwise a subfolder stands for everything in it. */
  recursive: boolean;
  after?: string;
  limit: number;
}

export function isFolderKey(key: string): boolean {
  return key.endsWith('/');
}

export function folderOfKey(key: string): string {
  return key.slice(0, -1) || '/';
}

/** The order of the "C" collation. JavaScript's own differs above U+FFFF. */
export function compareKeys(one: string, other: string): number {
  return Buffer.compare(Buffer.from(one), Buffer.from(other));
}

/** The next keys below a folder. The cost depends on `limit`, not on how much the folder holds. */
export async function scanKeys(
  manager: Pick<EntityManager, 'query'>,
  table: KeyedTable,
  { accountId, folder, recursive, after, limit }: KeyRange,
): Promise<string[]> {
  const prefix = prefixOf(folder);
  const last = after !== undefined && compareKeys(after, prefix) > 0 ? after : prefix;
  const skipsFolder = !recursive && last !== prefix && isFolderKey(last);
  const range = [accountId, skipsFolder ? pastFolder(last) : `${last}\x01`, pastFolder(prefix)];
  const rows = await (recursive
    ? manager.query<{ key: string }[]>(descendantsIn(table), [...range, limit])
    : manager.query<{ key: string }[]>(childrenIn(table), [...range, limit, prefix]));
  return rows.map(({ key }) => key);
}

/** The first text that sorts after all that a folder holds: "0" follows "/". */
function pastFolder(key: string): string {
  return `${key.slice(0, -1)}0`;
}

function descendantsIn(table: KeyedTable): string {
  const key = KEY_COLUMNS[table];
  return `SELECT ${key} AS key FROM ${table}
          WHERE account_id = $1 AND ${key} >= $2 AND ${key} < $3 ORDER BY ${key} LIMIT $4`;
}

/** One index probe for each child: from a subfolder it leaps past all that the subfolder holds. */
function childrenIn(table: KeyedTable): string {
  const key = `t.${KEY_COLUMNS[table]}`;
  const firstFrom = (start: string) => `(
    SELECT $5 || substring(substr(${key}, length($5) + 1) FROM '^[^/]*/?') FROM ${table} t
    WHERE account_id = $1 AND ${key} >= ${start} AND ${key} < $3 ORDER BY ${key} LIMIT 1
  )`;
  const next = `CASE right(child.key, 1) WHEN '/' THEN left(child.key, -1) || '0'
                ELSE child.key || chr(1) END`;
  return `WITH RECURSIVE child (key) AS (
            SELECT ${firstFrom('$2')}
            UNION ALL SELECT ${firstFrom(next)} FROM child WHERE child.key IS NOT NULL
          )
          SELECT key FROM child WHERE key IS NOT NULL LIMIT $4`;
}
