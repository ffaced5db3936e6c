import type { PoolClient } from 'pg';
import type { QueryRunner } from 'typeorm';
import { connectToMigrate } from '../platform/database/data-source.js';

/** One connection, as TypeORM sees it and as the driver does, which alone can stream a COPY. */
export interface Session {
  runner: QueryRunner;
  client: PoolClient;
}

/** Whatever `work` leaves open, a transaction or a lock, ends with the connection. */
export async function withSession<Result>(
  databaseUrl: string,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const dataSource = await connectToMigrate(databaseUrl);
  try {
    const runner = dataSource.createQueryRunner();
    const client = (await runner.connect()) as PoolClient;
    // A lost connection fails the next query, which reports it.
    client.on('error', () => undefined);
    // Copying takes as long as it takes, and its text must read the same on any server.
    await client.query(
      `SELECT set_config(name, '0', false) FROM pg_settings WHERE name IN ('statement_timeout',
         'lock_timeout', 'transaction_timeout', 'idle_session_timeout', 'idle_in_transaction_session_timeout');
       SET DateStyle = ISO; SET IntervalStyle = postgres; SET extra_float_digits = 3`,
    );
    return await work({ runner, client });
  } finally {
    await dataSource.destroy();
  }
}
