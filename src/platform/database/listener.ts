import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type pg from 'pg';
import { assertPrimary, configureSession, IS_READ_ONLY } from './connection-setup.js';
import { CONNECT_TIMEOUT_MS, CONNECTIONS_PER_WORKER } from './data-source.js';
import { UnusableDatabaseError } from './database-errors.js';
import { QUERY_TIMED_OUT, TimeoutPgClient } from './timeout-pg-client.js';

const SHARED =
  'DATABASE_URL leads to a pooler, such as PgBouncer, in transaction or statement mode, where LISTEN and advisory locks do not work.';
const NO_ANSWER = 'PostgreSQL does not answer, or a pooler has no server connection free.';
const NOT_DELIVERED = 'A notification did not arrive from PostgreSQL. Is a pooler in between?';

function refusal(problem: string): Error {
  return new UnusableDatabaseError(
    `${problem} Connect directly, or use session mode (pool_mode = session) with ${CONNECTIONS_PER_WORKER} server connections for each worker.`,
  );
}

/**
 * A connection that listens, and a second one that sends it heartbeats: behind a transaction
 * pooler, a connection can hear its own NOTIFY and no other. Neither waits for the pool.
 * Emits `notification` with a payload, and `error` when either connection fails.
 */
export class Listener extends EventEmitter {
  isClosed = false;
  private readonly receiver: pg.Client;
  private readonly sender: pg.Client;
  /** Its own, so that no other worker receives its heartbeats. */
  private readonly heartbeatChannel = `pathgate_heartbeat_${randomBytes(12).toString('hex')}`;
  private heartbeats = 0;
  private awaited?: { id: string; resolve: () => void; reject: (error: Error) => void };

  constructor(
    url: string,
    private readonly timeoutMs: number,
  ) {
    super();
    const createClient = (name: string) =>
      new TimeoutPgClient({
        connectionString: url,
        application_name: name,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        query_timeout: timeoutMs,
      }).on('error', (error) => this.emit('error', error));
    this.receiver = createClient('pathgate-listener');
    this.sender = createClient('pathgate-heartbeat');
    this.receiver.on('notification', ({ channel, payload }) => {
      if (channel !== this.heartbeatChannel) this.emit('notification', payload);
      else if (payload === this.awaited?.id) this.awaited?.resolve();
    });
  }

  /**
   * Refuses a pooler that shares server connections, without leaving any state on them. If it
   * reuses the latest one, both clients see the same pid. If it rotates, one client sees several.
   */
  async connect(): Promise<void> {
    const { receiver, sender } = this;
    await receiver.connect();
    await sender.connect();
    const backends = new Map<pg.Client, unknown>();
    for (const client of [receiver, receiver, sender, sender, receiver, sender, receiver]) {
      const { rows } = await client
        .query<{ pid: number }>('SELECT pg_backend_pid() AS pid')
        .catch((error: unknown) => {
          throw (error as Error).message === QUERY_TIMED_OUT ? refusal(NO_ANSWER) : error;
        });
      const pid = rows[0]?.pid;
      const other = client === sender ? receiver : sender;
      if (pid === backends.get(other) || pid !== (backends.get(client) ?? pid))
        throw refusal(SHARED);
      backends.set(client, pid);
    }
  }

  async listen(...channels: string[]): Promise<void> {
    for (const client of [this.receiver, this.sender]) {
      await assertPrimary(client);
      await configureSession(client);
    }
    // A heartbeat need not survive a crash, so its commit waits for no disk and no standby.
    await this.sender.query('SET synchronous_commit = off');
    for (const channel of [...channels, this.heartbeatChannel]) {
      await this.receiver.query(`LISTEN ${channel}`);
    }
  }

  /** Resolves when a new notification has arrived, and with it all that were committed before. */
  async heartbeat(): Promise<void> {
    const id = String(++this.heartbeats);
    // Not `AbortSignal.timeout`: making one for each heartbeat measurably slows downloads.
    let timer: NodeJS.Timeout | undefined;
    const arrival = new Promise<void>((resolve, reject) => {
      this.awaited = { id, resolve, reject };
      timer = setTimeout(() => reject(refusal(NOT_DELIVERED)), this.timeoutMs);
    });
    await Promise.all([arrival, this.notify(id)]).finally(() => clearTimeout(timer));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.awaited?.reject(new Error('The listener was closed.'));
    await Promise.all([this.receiver.end(), this.sender.end()]);
  }

  private async notify(id: string): Promise<void> {
    const { rowCount } = await this.sender.query(
      `SELECT pg_notify($1, $2) WHERE NOT ${IS_READ_ONLY}`,
      [this.heartbeatChannel, id],
    );
    if (rowCount === 0) throw new UnusableDatabaseError('The database has become read-only.');
  }
}
