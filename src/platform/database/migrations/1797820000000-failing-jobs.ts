import type { MigrationInterface, QueryRunner } from 'typeorm';

export class FailingJobs1797820000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE file_jobs ADD failing_since timestamptz');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE file_jobs DROP failing_since');
  }
}
