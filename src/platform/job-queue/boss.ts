import PgBoss from 'pg-boss';
import type { QueryRunner } from 'typeorm';

/** One physical queue carries every kind of job, so an idle node polls one table. */
export const QUEUE = 'pathgate';

/** Runs pg-boss's statements on this connection, and so inside its transaction. */
export function bossDb(runner: QueryRunner | undefined): PgBoss.Db {
  return {
    async executeSql(text, values) {
      if (!runner) throw new Error('The queue is used only inside a transaction.');
      return { rows: (await runner.query(text, values, true)).records };
    },
  };
}

/** Creates a pg-boss instance that has no connection pool and no timers of its own. */
export function createBoss(runner?: QueryRunner): PgBoss {
  return new PgBoss({ db: bossDb(runner), supervise: false, schedule: false });
}

/** Creates or upgrades pg-boss's own schema. The caller holds the migration lock. */
export async function installQueue(runner: QueryRunner): Promise<void> {
  const boss = createBoss(runner);
  await boss.start();
  await boss.createQueue(QUEUE);
  await boss.stop({ graceful: false });
}
