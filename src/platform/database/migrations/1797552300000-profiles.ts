import type { MigrationInterface, QueryRunner } from 'typeorm';

export class Profiles1797552300000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE profiles (
        account_id text NOT NULL REFERENCES accounts ON DELETE CASCADE,
        name text COLLATE "C" NOT NULL,
        options jsonb NOT NULL,
        created_at timestamptz NOT NULL,
        updated_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, name)
      )
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE profiles');
  }
}
