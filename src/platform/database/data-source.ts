import type { Client } from 'pg';
import {
  DataSource,
  DefaultNamingStrategy,
  type EntitySchema,
  type MixedList,
  type Table,
} from 'typeorm';
import { assertPrimary, configureSession } from './connection-setup.js';
import { MIGRATIONS } from './migrations/index.js';
import { TimeoutPgClient } from './timeout-pg-client.js';

export type Entities = MixedList<(new () => object) | EntitySchema>;

/** Keys of PostgreSQL's advisory locks. */
export const ADVISORY_LOCKS = {
  migrations: 7_284_001,
  backup: 7_284_002,
  renditions: 7_284_010,
} as const;

export const CONNECT_TIMEOUT_MS = 3000;
const POOL_SIZE = 10;
/** Its pool, its listener and the sender of its heartbeats. */
export const CONNECTIONS_PER_WORKER = POOL_SIZE + 2;
/** Only a new connection notices that DATABASE_URL has moved while the old server still runs. */
const CONNECTION_LIFETIME_S = 60;

/** snake_case columns, and the names that PostgreSQL itself gives, so migrations need name none. */
class PostgresNaming extends DefaultNamingStrategy {
  override columnName(property: string, customName?: string): string {
    return customName ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }

  override primaryKeyName(table: Table | string): string {
    return `${this.getTableName(table)}_pkey`;
  }

  override uniqueConstraintName(table: Table | string, columns: string[]): string {
    return [this.getTableName(table), ...columns, 'key'].join('_');
  }

  override foreignKeyName(table: Table | string, columns: string[]): string {
    return [this.getTableName(table), ...columns, 'fkey'].join('_');
  }

  override indexName(table: Table | string, columns: string[]): string {
    return [this.getTableName(table), ...columns, 'idx'].join('_');
  }
}

export function createDataSource(
  url: string,
  entities: Entities,
  queryTimeoutMs = 0,
  { readOnly = false } = {},
): DataSource {
  return new DataSource({
    type: 'postgres',
    entities,
    migrations: MIGRATIONS,
    namingStrategy: new PostgresNaming(),
    applicationName: 'pathgate',
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
    poolSize: POOL_SIZE,
    // Every bigint that we store is far below 2^53, so it fits a number.
    parseInt8: true,
    installExtensions: false,
    // A dropped idle connection is replaced on demand; a query that fails reports itself.
    poolErrorHandler: () => undefined,
    extra: {
      Client: TimeoutPgClient,
      connectionString: url,
      keepAlive: true,
      query_timeout: queryTimeoutMs,
      maxLifetimeSeconds: CONNECTION_LIFETIME_S,
      async onConnect(client: Client) {
        if (!readOnly) await assertPrimary(client);
        await configureSession(client, queryTimeoutMs);
      },
    },
  });
}
