import pg from 'pg';
import { UnusableDatabaseError } from './database-errors.js';

/** A server, a database or a role may have other defaults. `search_path` is the operator's. */
const SESSION_SETTINGS = {
  // The driver parses these formats, and an archive must read the same on any server.
  client_encoding: 'UTF8',
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  bytea_output: 'hex',
  extra_float_digits: 3,
  quote_all_identifiers: 'off',
  // These change what a statement means, or what happens when it waits or fails.
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  default_transaction_isolation: 'read committed',
  exit_on_error: 'off',
  lock_timeout: 0,
  idle_session_timeout: 0,
  transaction_timeout: 0,
};

/** True on a standby too. An old primary is often made read-only, and its rows then go stale. */
export const IS_READ_ONLY = "current_setting('transaction_read_only')::boolean";

/** This process's open connections, each with its server's start time, which identifies it. */
const serverOf = new Map<pg.Client, string>();

const parseTimestamp = pg.types.getTypeParser(pg.types.builtins.TIMESTAMPTZ) as (
  text: string,
) => unknown;

/** PostgreSQL keeps to the time limit too, or a node that vanished would hold its locks for hours. */
export async function configureSession(client: pg.ClientBase, queryTimeoutMs = 0): Promise<void> {
  // The driver gives null for a time that it cannot read, and null would mean "no expiry".
  client.setTypeParser(pg.types.builtins.TIMESTAMPTZ, (text) => {
    const time = parseTimestamp(text);
    return time instanceof Date ? time : new Date(NaN);
  });
  const settings = {
    ...SESSION_SETTINGS,
    statement_timeout: queryTimeoutMs,
    idle_in_transaction_session_timeout: 2 * queryTimeoutMs,
  };
  // Not startup parameters, which PgBouncer rejects. The join skips those that an older server
  // lacks. An answered revocation must survive a crash, but a stricter synchronous_commit stays.
  await client.query(
    `SELECT set_config(key, value, false) FROM json_each_text($1) JOIN pg_settings ON name = key
     UNION ALL SELECT set_config('synchronous_commit', 'local', false)
     WHERE current_setting('synchronous_commit') = 'off'`,
    [settings],
  );
}

/**
 * Refuses a new connection unless it leads to a writable primary, and closes the connections that
 * it shows to be wrong. So the listener always hears from the server that fills the caches.
 */
export async function assertPrimary(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ server: string; standby: boolean; readonly: boolean }>(
    `SELECT extract(epoch FROM pg_postmaster_start_time())::numeric AS server,
       pg_is_in_recovery() AS standby, ${IS_READ_ONLY} AS readonly`,
  );
  const [found] = rows;
  if (found?.readonly !== false) {
    const kind = found?.standby ? 'a standby (a server in recovery)' : 'a read-only database';
    const message = `DATABASE_URL leads to ${kind}. Point it at a primary that takes writes.`;
    closeConnections((server) => server === found?.server, message);
    throw new UnusableDatabaseError(message);
  }
  closeConnections((server) => server !== found.server, 'DATABASE_URL leads to a new server.');
  serverOf.set(client, found.server);
  client.once('end', () => serverOf.delete(client));
}

function closeConnections(isWrong: (server: string) => boolean, reason: string): void {
  for (const [client, server] of serverOf) {
    if (isWrong(server)) client.connection.stream.destroy(new UnusableDatabaseError(reason));
  }
}
