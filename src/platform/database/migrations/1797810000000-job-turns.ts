import type { MigrationInterface, QueryRunner } from 'typeorm';

export class JobTurns1797810000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE file_jobs ADD retried_at timestamptz;
      CREATE INDEX file_jobs_unfinished ON file_jobs (account_id)
        WHERE status IN ('Pending', 'Running');
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP INDEX file_jobs_unfinished; ALTER TABLE file_jobs DROP retried_at');
  }
}
