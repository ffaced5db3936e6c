// Small requests that reach PostgreSQL and the disk: uploads, and files that miss every cache.
import { createHash } from 'node:crypto';
import { sql } from '../../test/support/server.js';
import { load } from '../rig/clients.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant, times } from '../rig/tenants.js';
import { bearer, CONTENT, downloads, serveSmallFile } from './small-file.js';

// Read in a cycle, more blobs and more records than their caches hold never give a hit.
const BLOBS = 5000;
const COPIES = 12;

export async function measure(stage) {
  const { nginx, server, databaseUrl } = await serveSmallFile(stage);
  const tenant = await createTenant(server);
  const plain = await stage.baseline('node-http');

  console.error(`Uploading ${BLOBS} files...`);
  await times(BLOBS, (index) => tenant.upload(`/${index}.bin`, CONTENT));
  await sql(
    databaseUrl,
    `INSERT INTO files SELECT (jsonb_populate_record(file, jsonb_build_object(
       'id', file.id || n, 'path', '/copy-' || n || file.path))).*
     FROM files AS file, generate_series(0, $1::int - 1) AS n`,
    [COPIES],
  );
  const headers = bearer(tenant.key);
  const copies = Array.from({ length: BLOBS * COPIES }, (_, index) => ({
    url: tenant.fileUrl(`/copy-${Math.floor(index / BLOBS)}/${index % BLOBS}.bin`),
    headers,
  }));
  const upload = (url) => ({ method: 'PUT', url, headers, body: CONTENT });
  const uploads = Array.from({ length: 2000 }, (_, index) =>
    upload(tenant.fileUrl(`/new/${index}.bin`)),
  );

  const rates = await interleave(stage, {
    nginx,
    misses: downloads(stage, copies),
    uploads: load(stage, uploads, { status: 201, contains: `"filesize":${CONTENT.length}` }),
    plain: load(stage, [upload(plain.url)], {
      status: 201,
      equals: createHash('sha256').update(CONTENT).digest('hex'),
    }),
  });
  return [
    ratioRow('16 KiB that misses the caches', '/s', rates.misses, ['nginx', rates.nginx]),
    ratioRow('16 KiB uploads', '/s', rates.uploads, ['node:http with fsync', rates.plain]),
  ];
}
