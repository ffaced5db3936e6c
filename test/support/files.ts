import { existsSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { eventually, get, succeeded } from './http.js';
import { sql } from './server.js';
import { query } from './uploads.js';

export const withQuery = (route, fields) => `${route}?${new URLSearchParams(fields)}`;

export const uploadAll = (tenant, paths) => Promise.all(paths.map((path) => tenant.upload(path)));

/** A token that the service issues for this access, as the options of a call. */
export const holding = async (tenant, access, sub = 'ann') => ({
  as: await tenant.issueToken({ access, sub }),
});

/** The body of `PUT /folders` that sets each setting to a value, or removes it for `null`. */
export const folderBody = (folderPath, settings = {}) => ({
  folderPath,
  folderSettings: Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [name, { set: true, value }]),
  ),
});

export const putFolder = async (tenant, folderPath, settings) =>
  succeeded(await tenant.api('PUT', '/folders', folderBody(folderPath, settings)));

export const publicTo = (downloadFile, scopes = ['Children', 'Grandchildren+']) => ({
  publicPermissions: scopes.map((scope) => ({ scope, permissions: { file: { downloadFile } } })),
});

export const listFolder = (tenant, fields, options) =>
  tenant.api('GET', withQuery('/folders/list', fields), undefined, options);

/** A folder is written with a final slash. */
export const namesIn = ({ items }) =>
  items.map(({ filePath, folderPath }) => filePath ?? `${folderPath}/`);

/** Every file and virtual folder of the account, or of its first thousand. */
export const contentsOf = async (tenant) =>
  namesIn(succeeded(await listFolder(tenant, { folderPath: '/', recursive: true, limit: 1000 })));

/** Waits for the job that `started` answered with, and gives its last report. */
export async function finished(tenant, started, options) {
  const { jobUrl } = succeeded(await started);
  return eventually(async () => {
    const job = succeeded(await get(jobUrl, { as: tenant.key, ...options }));
    expect(['Pending', 'Running']).not.toContain(job.status);
    return job;
  });
}

/** Makes `count` copies of a file in one statement. `pathSql` names each by its number `n`. */
export async function multiply(tenant, source, count, pathSql) {
  await sql(
    tenant.server.databaseUrl,
    `WITH made AS (
       INSERT INTO files (account_id, path, id, blob_id, size, sha256, mime, metadata, tags, created_at, updated_at)
       SELECT account_id, ${pathSql}, 'file_' || n, blob_id, size, sha256, mime, metadata, tags, now(), now()
       FROM files, generate_series(1, $3) AS n WHERE account_id = $1 AND path = $2 RETURNING size
     )
     UPDATE accounts SET file_count = file_count + $3,
       stored_bytes = stored_bytes + (SELECT sum(size) FROM made) WHERE id = $1`,
    [tenant.id, source, count],
  );
}

export async function blobOf(tenant, path) {
  const files = await query(tenant, 'SELECT path, blob_id FROM files WHERE account_id = $1');
  return files.find((file) => file.path === path).blob_id;
}

export const isStored = ({ server }, blobId) =>
  existsSync(join(server.dataDir, 'blobs', blobId.slice(0, 2), blobId));

/** Locks a file's row. `reached()` resolves once a writer waits for it, and `release()` lets it on. */
export async function holdFile({ server, id }, path) {
  const client = new pg.Client(server.databaseUrl);
  await client.connect();
  await client.query('BEGIN');
  await client.query('SELECT FROM files WHERE account_id = $1 AND path = $2 FOR UPDATE', [
    id,
    path,
  ]);
  const waiting = 'SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))';
  return {
    reached: () =>
      eventually(async () => expect((await client.query(waiting)).rowCount).not.toBe(0)),
    release: () => client.end(),
  };
}
