import type { MigrationInterface, QueryRunner } from 'typeorm';

export class StagedUploads1797552200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE staged_uploads (
        id uuid PRIMARY KEY,
        account_id text NOT NULL REFERENCES accounts,
        key text NOT NULL,
        owner text NOT NULL,
        path text NOT NULL,
        size bigint NOT NULL,
        description jsonb NOT NULL,
        received jsonb NOT NULL,
        staged_bytes bigint NOT NULL,
        piece_count integer NOT NULL,
        mismatches integer NOT NULL,
        sha256 text,
        repeated boolean NOT NULL,
        expires_at timestamptz NOT NULL,
        UNIQUE (account_id, key)
      );
      CREATE INDEX ON staged_uploads (account_id, owner);
      CREATE INDEX ON staged_uploads (expires_at);

      CREATE TABLE staged_pieces (
        upload_id uuid NOT NULL REFERENCES staged_uploads,
        start bigint NOT NULL,
        "end" bigint NOT NULL,
        blob_id uuid NOT NULL,
        sha256 text NOT NULL,
        confirmed boolean NOT NULL,
        PRIMARY KEY (upload_id, start)
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE staged_pieces, staged_uploads');
  }
}
