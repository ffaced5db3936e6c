import type { MigrationInterface, QueryRunner } from 'typeorm';

export class StoredRenditions1797800000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE renditions (
        account_id text NOT NULL,
        key text COLLATE "C" NOT NULL,
        id uuid NOT NULL,
        input_blob_ids uuid[] NOT NULL,
        size integer NOT NULL,
        digest text NOT NULL,
        format text NOT NULL,
        used_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, key)
      );
      CREATE INDEX ON renditions (account_id, used_at);
      CREATE INDEX ON renditions USING gin (input_blob_ids) WITH (fastupdate = off);

      CREATE TABLE rendition_usage (
        account_id text PRIMARY KEY,
        bytes bigint NOT NULL
      );
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      INSERT INTO loose_blobs SELECT id, now() FROM renditions;
      DROP TABLE renditions, rendition_usage;
    `);
  }
}
