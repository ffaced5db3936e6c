import type { MigrationInterface, QueryRunner } from 'typeorm';

export class SameSecondVersions1797840000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE files ADD shares_second boolean NOT NULL DEFAULT false');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('ALTER TABLE files DROP shares_second');
  }
}
