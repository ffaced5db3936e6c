import { createHash } from 'node:crypto';
import { PassThrough } from 'node:stream';
import sharp from 'sharp';
import { eventually, get, put } from './http.js';
import { sql } from './server.js';

export const PNG = await sharp({ create: { width: 3, height: 2, channels: 3, background: 'red' } })
  .png()
  .toBuffer();

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

export const putLink = (tenant, filename, limits, options) =>
  tenant.sign({ filename, method: 'put', ...limits }, options);

/** Sends the bytes of `file` from `start` up to, and without, `end`. */
export const sendChunk = (url, file, start, end, { headers, ...options } = {}) =>
  put(url, file.subarray(start, end), {
    headers: { 'content-range': `bytes ${start}-${end - 1}/${file.length}`, ...headers },
    ...options,
  });

export const askProgress = (url, total, options) =>
  put(url, '', { headers: { 'content-range': `bytes */${total}` }, ...options });

export const download = (tenant, path, options) =>
  get(tenant.fileUrl(path), { as: tenant.key, ...options });

export const query = (tenant, text) => sql(tenant.server.databaseUrl, text, [tenant.id]);

export async function usageOf(tenant) {
  const [row] = await query(tenant, 'SELECT * FROM accounts WHERE id = $1');
  return { stored: Number(row.stored_bytes), staged: Number(row.staged_bytes) };
}

export async function stagedBlobsOf(tenant) {
  const pieces = await query(
    tenant,
    'SELECT blob_id FROM staged_pieces JOIN staged_uploads ON id = upload_id WHERE account_id = $1',
  );
  return pieces.map(({ blob_id }) => blob_id);
}

/**
 * Begins a PUT and waits until the server has passed its early checks and asks for the body.
 * `finish(bytes)` sends that and resolves with the answer; `cut()` drops the connection.
 */
export async function beginPut(url, { headers, ...options } = {}) {
  const body = new PassThrough();
  let isWanted = false;
  const answer = put(url, body, {
    headers: { expect: '100-continue', ...headers },
    onContinue: () => (isWanted = true),
    ...options,
  });
  // A test that fails before it finishes the request must not bring the run down.
  answer.catch(() => undefined);
  await eventually(() => expect(isWanted).toBe(true));
  return {
    send: (bytes) => new Promise((resolve) => body.write(bytes, resolve)),
    finish: (bytes) => body.end(bytes) && answer,
    cut: () => body.destroy(new Error('cut')) && answer.catch(() => undefined),
  };
}

/** A multipart form as `fetch` sends it. Each entry is `[field, text]` or `[field, bytes, name]`. */
export async function encodeForm(entries) {
  const form = new FormData();
  for (const [field, content, name] of entries) {
    form.append(field, name === undefined ? content : new File([content], name));
  }
  const encoded = new Response(form);
  return {
    body: Buffer.from(await encoded.arrayBuffer()),
    headers: { 'content-type': encoded.headers.get('content-type') },
  };
}
