import pg from 'pg';

const ACCOUNT_ROW = 'SELECT FROM accounts WHERE id = $1 FOR NO KEY UPDATE';

/** Takes a lock, by default that of the account's row, as a slow write on another node would. */
export async function holdLock({ id, server }, lock = ACCOUNT_ROW) {
  const client = new pg.Client(server.databaseUrl);
  await client.connect();
  await client.query('BEGIN');
  await client.query(lock, lock.includes('$1') ? [id] : []);
  return {
    /** How many connections wait for a lock, this one or one behind it. */
    async waiting() {
      await client.query('SELECT pg_stat_clear_snapshot()');
      const { rowCount } = await client.query(
        `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
      );
      return rowCount;
    },
    /** Commits `statement` first, whose `$1` is the account's id. */
    async release(statement) {
      if (statement) await client.query(statement, [id]);
      await client.query('COMMIT').finally(() => client.end());
    },
  };
}
