import type { ClientBase } from 'pg';
import { DataSource } from 'typeorm';
import type { EntitySchema, MixedList } from 'typeorm';
import { StartupError } from '../errors/startup-error.js';
import { installQueue } from '../job-queue/boss.js';
import { MIGRATIONS } from './migrations/index.js';
import { PostgresNaming } from './naming.js';
import { TimeoutPgClient } from './timeout-pg-client.js';

export type Entities = MixedList<(new () => object) | EntitySchema>;

/** Keys of the advisory locks that keep nodes out of each other's way. */
export const ADVISORY_LOCKS = { migrations: 7_284_001, backup: 7_284_002 } as const;

export const CONNECT_TIMEOUT_MS = 3000;
const POOL_SIZE = 10;
/** Its pool and its listener. */
export const CONNECTIONS_PER_WORKER = POOL_SIZE + 1;

export function createDataSource(
  url: string,
  entities: Entities,
  queryTimeoutMs?: number,
): DataSource {
  return new DataSource({
    type: 'postgres',
    entities,
    migrations: MIGRATIONS,
    namingStrategy: new PostgresNaming(),
    applicationName: 'pathgate',
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
    poolSize: POOL_SIZE,
    // Sizes stay far below 2^53.
    parseInt8: true,
    installExtensions: false,
    // A dropped idle connection is replaced on demand; a query that fails reports itself.
    poolErrorHandler: () => undefined,
    extra: {
      Client: TimeoutPgClient,
      connectionString: url,
      keepAlive: true,
      ...(queryTimeoutMs === undefined ? {} : timeLimits(queryTimeoutMs)),
    },
  });
}

/** PostgreSQL keeps to them too, or a node that vanished would hold its locks for hours. */
function timeLimits(queryMs: number): object {
  const settings = `SET statement_timeout = ${queryMs}; SET idle_in_transaction_session_timeout = ${2 * queryMs}`;
  return { query_timeout: queryMs, onConnect: (client: ClientBase) => client.query(settings) };
}

/** With no entities, and no time limit on a query. */
export function connectToMigrate(url: string): Promise<DataSource> {
  return createDataSource(url, [])
    .initialize()
    .catch((error: unknown) => {
      const { message, code } = error as NodeJS.ErrnoException;
      throw new StartupError(
        `Cannot connect to PostgreSQL (${message || String(code)}). Check DATABASE_URL.`,
      );
    });
}

/** Brings the schema up to date. Nodes that start together take turns. */
export async function migrate(url: string): Promise<void> {
  const dataSource = await connectToMigrate(url);
  try {
    // The lock lasts as long as this connection, which `destroy` closes.
    const lockHolder = dataSource.createQueryRunner();
    await lockHolder.query('SELECT pg_advisory_lock($1)', [ADVISORY_LOCKS.migrations]);
    await dataSource.runMigrations({ transaction: 'all' });
    await installQueue(lockHolder);
  } finally {
    await dataSource.destroy();
  }
}
