import type { PoolClient } from 'pg';
import { MigrationExecutor, type DataSource, type QueryRunner } from 'typeorm';
import { StartupError } from '../errors/startup-error.js';
import { installQueue } from '../job-queue/boss.js';
import { ADVISORY_LOCKS, createDataSource } from './data-source.js';
import { isMissingPrivilege } from './database-errors.js';
import { adviceOn } from './connection-advice.js';
import { Listener } from './listener.js';

/** pg-boss 10 needs it, for `gen_random_uuid()`. Our own SQL needs nothing newer. */
const OLDEST_VERSION = 13;
/** SQL_ASCII stores UTF-8 as it comes, and no query depends on how characters are counted. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];
const CHECK_TIMEOUT_MS = 5000;

/** One connection, as TypeORM sees it and as the driver does, which alone can stream a COPY. */
export interface Session {
  runner: QueryRunner;
  client: PoolClient;
}

export interface SessionOptions {
  /** A backup also reads a standby, or a database that the server refuses and must move out of. */
  readOnly?: boolean;
  log: (line: string) => void;
}

/** Brings the schema up to date. The session's lock makes nodes that start together do so one by one. */
export async function migrate({ runner }: Session): Promise<void> {
  await new MigrationExecutor(runner.dataSource, runner).executePendingMigrations();
  await installQueue(runner);
}

/**
 * Runs `work` with no time limit, and under the migration lock unless it only reads. Whatever it
 * leaves open, a transaction or a lock, ends with the connection.
 */
export async function withSession<Result>(
  url: string,
  { readOnly = false, log }: SessionOptions,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const dataSource = await connect(url, readOnly).catch((error: unknown) => {
    const { message, code } = error as NodeJS.ErrnoException;
    if (error instanceof StartupError) throw error;
    throw new StartupError(
      `Cannot connect to PostgreSQL (${message || String(code)}). ${adviceOn(error as Error)}`,
    );
  });
  try {
    const runner = dataSource.createQueryRunner();
    const client = (await runner.connect()) as PoolClient;
    // A lost connection fails the next query, which reports it.
    client.on('error', () => undefined);
    if (!readOnly) {
      await assertSupported(client);
      await takeMigrationLock(client, log);
    }
    return await work({ runner, client });
  } catch (error) {
    if (readOnly || !isMissingPrivilege(error)) throw error;
    throw new StartupError(
      `The role in DATABASE_URL lacks a privilege (${(error as Error).message}). ` +
        'Grant it CREATE on the database and on a schema in its search_path.',
    );
  } finally {
    await dataSource.destroy();
  }
}

export async function hasTable(client: PoolClient, name: string): Promise<boolean> {
  return (await client.query('SELECT WHERE to_regclass($1) IS NOT NULL', [name])).rowCount === 1;
}

/** Looks for a pooler first, so that no setting or lock is left on a connection that others use. */
async function connect(url: string, readOnly: boolean): Promise<DataSource> {
  // A lost connection fails the step that is under way, which reports it.
  const listener = new Listener(url, CHECK_TIMEOUT_MS).on('error', () => undefined);
  try {
    await listener.connect();
    if (!readOnly) {
      await listener.listen();
      await listener.heartbeat();
    }
  } finally {
    await listener.close();
  }
  return createDataSource(url, [], 0, { readOnly }).initialize();
}

async function assertSupported(client: PoolClient): Promise<void> {
  const { rows } = await client.query<{ version: string; encoding: string }>(
    "SELECT current_setting('server_version') AS version, getdatabaseencoding() AS encoding",
  );
  const { version = '0', encoding = '' } = rows[0] ?? {};
  if (parseInt(version) < OLDEST_VERSION) {
    throw new StartupError(`PostgreSQL ${version} is too old. Use ${OLDEST_VERSION} or later.`);
  }
  if (!ENCODINGS.includes(encoding)) {
    throw new StartupError(
      `The database's encoding is ${encoding}, which cannot hold every file name. Create one with ` +
        "ENCODING 'UTF8'; `pathgate backup` and `pathgate restore` move the data.",
    );
  }
}

async function takeMigrationLock(client: PoolClient, log: SessionOptions['log']): Promise<void> {
  const key = ADVISORY_LOCKS.migrations;
  const { rowCount } = await client.query('SELECT WHERE pg_try_advisory_lock($1)', [key]);
  if (rowCount === 1) return;
  log(`Waiting for the migration lock (advisory lock ${key}), which a start or a restore holds.`);
  await client.query('SELECT pg_advisory_lock($1)', [key]);
}
