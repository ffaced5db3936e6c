// The statements on `files` that every download and upload runs. Each takes many files at once.
import { prepare, type Connection } from '../platform/database/prepared-statement.js';
import type { StoredFile } from './stored-file.entity.js';

export type FileName = Pick<StoredFile, 'accountId' | 'path'>;

type Row = Omit<StoredFile, keyof FileName | 'createdAt' | 'updatedAt'> &
  Record<'position' | 'createdAt' | 'updatedAt', number>;

// LIMIT keeps the plan at one index lookup for each name. Numbers parse faster than timestamps.
const select = prepare<Row>(
  `SELECT position::int, id, blob_id AS "blobId", size, sha256, mime, width, height,
     original_file_name AS "originalFileName", metadata, to_json(tags) AS tags,
     round(date_part('epoch', created_at) * 1000) AS "createdAt",
     round(date_part('epoch', updated_at) * 1000) AS "updatedAt"
   FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS wanted (account_id, path, position),
     LATERAL (SELECT * FROM files WHERE account_id = wanted.account_id AND path = wanted.path LIMIT 1) AS file`,
);

/** The file with each name, or null. It reads no cache, so a transaction may call it. */
export async function selectFiles(
  connection: Connection,
  names: FileName[],
): Promise<(StoredFile | null)[]> {
  const files = names.map((): StoredFile | null => null);
  const accountIds = names.map(({ accountId }) => accountId);
  const paths = names.map(({ path }) => path);
  for (const row of await select(connection, accountIds, paths)) {
    const { accountId, path } = names[row.position - 1] as FileName;
    files[row.position - 1] = {
      accountId,
      path,
      id: row.id,
      blobId: row.blobId,
      size: row.size,
      sha256: row.sha256,
      mime: row.mime,
      width: row.width,
      height: row.height,
      originalFileName: row.originalFileName,
      metadata: row.metadata,
      tags: row.tags,
      createdAt: new Date(row.createdAt),
      updatedAt: new Date(row.updatedAt),
    };
  }
  return files;
}

const upsert = prepare(
  `INSERT INTO files (account_id, path, id, blob_id, size, sha256, mime, width, height,
     original_file_name, metadata, tags, created_at, updated_at)
   SELECT * FROM json_to_recordset($1) AS file ("accountId" text, path text, id text, "blobId" uuid,
     size bigint, sha256 text, mime text, width int, height int, "originalFileName" text,
     metadata jsonb, tags text[], "createdAt" timestamptz, "updatedAt" timestamptz)
   ON CONFLICT (account_id, path) DO UPDATE SET
     (blob_id, size, sha256, mime, width, height, original_file_name, metadata, tags, updated_at) =
     (excluded.blob_id, excluded.size, excluded.sha256, excluded.mime, excluded.width,
      excluded.height, excluded.original_file_name, excluded.metadata, excluded.tags,
      excluded.updated_at)`,
);

/** No two of the files may have the same name. */
export async function upsertFiles(connection: Connection, files: StoredFile[]): Promise<void> {
  // JSON cannot carry a lone surrogate to PostgreSQL, and a client may have cut a name inside a pair.
  const storable = files.map((file) => ({
    ...file,
    originalFileName: file.originalFileName?.replace(/\p{Cs}/gu, '\uFFFD'),
  }));
  await upsert(connection, JSON.stringify(storable));
}
