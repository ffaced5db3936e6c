import type { ReadManager } from './database.js';

/** A page ends with the item that takes it past this many bytes, however few items it has. */
export const PAGE_BYTES = 1024 * 1024;

export interface PageRange {
  table: string;
  /** SQL over the table's columns. It may use `values` as $3 and up. */
  where: string;
  values?: unknown[];
  /** SQL for the size of a row's item. */
  bytes: string;
  order: 'ASC' | 'DESC';
  /** The page starts past this id. */
  after: string | number;
  limit: number;
}

/**
 * The ids on one page of a table whose rows may be large, and the cursor of the next page. It takes
 * one row at a time, so PostgreSQL measures only one row beyond the page.
 */
export async function findPageIds(
  manager: ReadManager,
  { table, where, values = [], bytes, order, after, limit }: PageRange,
): Promise<{ ids: (string | number)[]; cursor: string | null }> {
  const rowPast = (id: string) => `(
    SELECT id, ${bytes} AS bytes FROM ${table}
    WHERE ${where} AND id ${order === 'ASC' ? '>' : '<'} ${id} ORDER BY id ${order} LIMIT 1
  ) AS following`;
  const rows = await manager.query<{ id: string | number; fits: boolean }[]>(
    `WITH RECURSIVE page (id, place, total, fits) AS (
       SELECT id, 1, bytes, true FROM ${rowPast('$1')}
       UNION ALL
       SELECT following.id, place + 1, total + bytes, place < $2 AND total < ${PAGE_BYTES}
       FROM page, LATERAL ${rowPast('page.id')} WHERE fits
     )
     SELECT id, fits FROM page ORDER BY place`,
    [after, limit, ...values],
  );
  const ids = rows.filter(({ fits }) => fits).map(({ id }) => id);
  return { ids, cursor: ids.length < rows.length ? String(ids.at(-1)) : null };
}
