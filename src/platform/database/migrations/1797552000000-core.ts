import type { MigrationInterface, QueryRunner } from 'typeorm';

const ACCOUNT_ID = 'account_id text NOT NULL REFERENCES accounts ON DELETE CASCADE';

export class Core1797552000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE root_key (
        id smallint PRIMARY KEY,
        salt bytea NOT NULL,
        sealed bytea NOT NULL
      );

      CREATE TABLE accounts (
        id text COLLATE "C" PRIMARY KEY,
        name text NOT NULL,
        status text NOT NULL,
        settings jsonb NOT NULL,
        file_count bigint NOT NULL DEFAULT 0,
        stored_bytes bigint NOT NULL DEFAULT 0,
        staged_bytes bigint NOT NULL DEFAULT 0,
        created_at timestamptz NOT NULL
      );

      CREATE TABLE domains (
        name text PRIMARY KEY,
        ${ACCOUNT_ID},
        position smallint NOT NULL
      );
      CREATE INDEX ON domains (account_id);

      CREATE TABLE api_keys (
        ${ACCOUNT_ID},
        id text NOT NULL,
        type text NOT NULL,
        name text,
        access jsonb,
        allowed_origins text[],
        sealed_secrets bytea NOT NULL,
        secure_url_key_fingerprint text UNIQUE,
        jwt_secret_fingerprint text UNIQUE,
        expires_at timestamptz,
        created_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, id)
      );

      CREATE TABLE audit_events (
        ${ACCOUNT_ID},
        id bigserial,
        actor text NOT NULL,
        action text NOT NULL,
        target text NOT NULL,
        details jsonb NOT NULL,
        created_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, id)
      );

      CREATE TABLE certificates (
        ${ACCOUNT_ID},
        id text NOT NULL,
        kid text NOT NULL,
        name text,
        algorithm text NOT NULL,
        public_key text NOT NULL,
        thumbprint text NOT NULL,
        issuer text,
        audience text,
        max_access jsonb,
        default_access jsonb,
        expires_at timestamptz,
        created_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, id),
        UNIQUE (account_id, kid),
        UNIQUE (account_id, thumbprint)
      );

      CREATE TABLE signing_keys (
        ${ACCOUNT_ID},
        kid text NOT NULL,
        public_key text NOT NULL,
        sealed_private_key bytea,
        expires_at timestamptz,
        created_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, kid)
      );

      CREATE TABLE revocations (
        ${ACCOUNT_ID},
        subject text NOT NULL,
        revoked_at timestamptz NOT NULL,
        expires_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, subject)
      );
      CREATE INDEX ON revocations (expires_at);

      CREATE TABLE link_uses (
        ${ACCOUNT_ID},
        link_id text NOT NULL,
        used integer NOT NULL,
        expires_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, link_id)
      );
      CREATE INDEX ON link_uses (expires_at);

      CREATE TABLE public_folders (
        ${ACCOUNT_ID},
        path text COLLATE "C" NOT NULL,
        permissions jsonb NOT NULL,
        PRIMARY KEY (account_id, path)
      );

      CREATE TABLE files (
        account_id text NOT NULL REFERENCES accounts,
        path text COLLATE "C" NOT NULL,
        id text NOT NULL,
        blob_id uuid NOT NULL,
        size bigint NOT NULL,
        sha256 text NOT NULL,
        mime text NOT NULL,
        width integer,
        height integer,
        original_file_name text,
        metadata jsonb NOT NULL,
        tags text[] NOT NULL,
        created_at timestamptz NOT NULL,
        updated_at timestamptz NOT NULL,
        PRIMARY KEY (account_id, path)
      );
      CREATE INDEX ON files (blob_id);

      CREATE TABLE loose_blobs (
        id uuid PRIMARY KEY,
        sweep_after timestamptz NOT NULL
      );
      CREATE INDEX ON loose_blobs (sweep_after);
    `);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE loose_blobs, files, public_folders, link_uses, revocations, signing_keys,
        certificates, audit_events, api_keys, domains, accounts, root_key
    `);
  }
}
