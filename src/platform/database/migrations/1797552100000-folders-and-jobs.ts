import type { MigrationInterface, QueryRunner } from 'typeorm';

export class FoldersAndJobs1797552100000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE virtual_folders (
        account_id text NOT NULL REFERENCES accounts ON DELETE CASCADE,
        key text COLLATE "C" NOT NULL,
        description text,
        names_storage boolean NOT NULL,
        PRIMARY KEY (account_id, key)
      );

      CREATE TABLE file_jobs (
        account_id text NOT NULL REFERENCES accounts ON DELETE CASCADE,
        id text NOT NULL,
        type text NOT NULL,
        owner text NOT NULL,
        "grant" jsonb NOT NULL,
        tasks jsonb NOT NULL,
        progress jsonb NOT NULL,
        status text NOT NULL,
        error jsonb,
        created_at timestamptz NOT NULL,
        updated_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, id)
      );
      CREATE INDEX ON file_jobs (account_id, owner, created_at);
      CREATE INDEX ON file_jobs (updated_at);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE file_jobs, virtual_folders');
  }
}
