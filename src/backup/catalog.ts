// What to copy is read from PostgreSQL's own catalog, so a new table needs no change here.
import type { ClientBase } from 'pg';
import type { Manifest, Table } from './archive.js';

/** A column of this name, in any table, points at a blob. */
const BLOB_COLUMN = 'blob_id';
/** The manifest lists the migrations, and a rendition can be rendered again. */
const LEFT_OUT = ['migrations', 'renditions', 'rendition_usage'];
const ROWS_PER_FETCH = 1000;

const OWN_SCHEMA = 'relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())';

/**
 * Lists the tables to copy, each after those that it references. Of pg-boss's tables only `job`
 * is needed.
 */
export async function listTables(client: ClientBase): Promise<Table[]> {
  const { rows } = await client.query<Table & { parents: string[] }>(
    `SELECT oid::regclass::text AS name,
       ARRAY(SELECT quote_ident(attname) FROM pg_attribute WHERE attrelid = class.oid
             AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum) AS columns,
       ARRAY(SELECT confrelid::regclass::text FROM pg_constraint WHERE conrelid = class.oid
             AND contype = 'f' AND confrelid <> conrelid) AS parents
     FROM pg_class AS class
     WHERE (${OWN_SCHEMA} AND relkind IN ('r', 'p') AND NOT relispartition AND relname <> ALL ($1))
       OR oid = to_regclass('pgboss.job')
     ORDER BY name`,
    [LEFT_OUT],
  );
  const waiting = new Map(rows.map((row) => [row.name, row]));
  const ordered: Table[] = [];
  function visit(name: string): void {
    const table = waiting.get(name);
    if (!table) return;
    waiting.delete(name);
    table.parents.forEach(visit);
    ordered.push({ kind: 'table', name, columns: table.columns });
  }
  for (const { name } of rows) visit(name);
  return ordered;
}

export async function listSequences(client: ClientBase): Promise<Manifest['sequences']> {
  const { rows } = await client.query<Manifest['sequences'][number]>(
    `SELECT quote_ident(sequencename) AS name, last_value::text AS value FROM pg_sequences
     WHERE schemaname = current_schema() AND last_value IS NOT NULL
       AND sequencename <> 'migrations_id_seq'`,
  );
  return rows;
}

export async function hasTables(client: ClientBase): Promise<boolean> {
  const { rowCount } = await client.query(
    `SELECT FROM pg_class WHERE ${OWN_SCHEMA} AND relkind IN ('r', 'p') LIMIT 1`,
  );
  return rowCount === 1;
}

/** Lists the distinct blob ids in these tables, in order. */
export async function listBlobs(
  client: ClientBase,
  tables: Table[],
): Promise<AsyncGenerator<string>> {
  const selects = tables
    .filter(({ columns }) => columns.includes(BLOB_COLUMN))
    .map(({ name }) => `SELECT ${BLOB_COLUMN} AS id FROM ${name}`);
  const batches = await openCursor<{ id: string }>(
    client,
    'blobs',
    `SELECT DISTINCT id FROM (${selects.join(' UNION ALL ')}) AS named WHERE id IS NOT NULL ORDER BY id`,
  );
  return (async function* () {
    for await (const rows of batches) yield* rows.map(({ id }) => id);
  })();
}

/**
 * Reads a query's rows in batches. The cursor is WITH HOLD: PostgreSQL keeps the result, so it can
 * be read for hours without an open transaction, which would hold back vacuum.
 */
export async function openCursor<Row extends object>(
  client: ClientBase,
  name: string,
  query: string,
  values?: unknown[],
): Promise<AsyncGenerator<Row[]>> {
  await client.query(`DECLARE ${name} NO SCROLL CURSOR WITH HOLD FOR ${query}`, values);
  return (async function* () {
    for (;;) {
      const { rows } = await client.query<Row>(`FETCH ${ROWS_PER_FETCH} FROM ${name}`);
      if (rows.length === 0) break;
      yield rows;
    }
    await client.query(`CLOSE ${name}`);
  })();
}
