// A file's key is its path, and a folder's is its path with a final slash. In byte order, a
// folder's contents then come right after its key, so every page is one range of an index.
import type { ReadManager } from '../../platform/database/database.js';
import { prefixOf } from '../../policy/paths.js';

const KEY_COLUMNS = { files: 'path', virtual_folders: 'key' } as const;
export type KeyedTable = keyof typeof KEY_COLUMNS;

export interface KeyRange {
  accountId: string;
  folder: string;
  /** If false, a subfolder gives one key, whatever it holds. */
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
  manager: ReadManager,
  table: KeyedTable,
  { accountId, folder, recursive, after, limit }: KeyRange,
): Promise<string[]> {
  const prefix = prefixOf(folder);
  const last = after !== undefined && compareKeys(after, prefix) > 0 ? after : prefix;
  // A cursor inside a subfolder skips all of it. Starting there would show if it holds a later name.
  const slashAt = recursive ? -1 : last.indexOf('/', prefix.length);
  const start = slashAt === -1 ? `${last}\x01` : pastFolder(last.slice(0, slashAt + 1));
  const values = [accountId, start, pastFolder(prefix), limit, ...(recursive ? [] : [prefix])];
  const rows = await manager.query<{ key: string }[]>(scanSql(table, recursive), values);
  return rows.map(({ key }) => key);
}

/** The first text that sorts after all that a folder holds: "0" follows "/". */
function pastFolder(key: string): string {
  return `${key.slice(0, -1)}0`;
}

/**
 * A loose index scan: one probe for each key, so a scan of children skips what a subfolder holds.
 * A recursive scan uses it too, because with poor statistics PostgreSQL would read and sort a whole
 * range before it applies a LIMIT.
 */
function scanSql(table: KeyedTable, recursive: boolean): string {
  const key = `t.${KEY_COLUMNS[table]}`;
  const child = `$5 || substring(substr(${key}, length($5) + 1) FROM '^[^/]*/?')`;
  const firstFrom = (start: string) => `(
    SELECT ${recursive ? key : child} FROM ${table} t
    WHERE account_id = $1 AND ${key} >= ${start} AND ${key} < $3 ORDER BY ${key} LIMIT 1
  )`;
  const following = 'walk.key || chr(1)';
  const skipping = `CASE right(walk.key, 1) WHEN '/' THEN left(walk.key, -1) || '0' ELSE ${following} END`;
  return `WITH RECURSIVE walk (key) AS (
            SELECT ${firstFrom('$2')}
            UNION ALL
            SELECT ${firstFrom(recursive ? following : skipping)} FROM walk WHERE walk.key IS NOT NULL
          )
          SELECT key FROM walk WHERE key IS NOT NULL LIMIT $4`;
}
