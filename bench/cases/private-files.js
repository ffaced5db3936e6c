// Traffic as private files get it: each 16 KiB file is uploaded or read by a link of its own.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { signPlainUrl } from '../../dist/signing/index.js';
import { sql } from '../../test/support/server.js';
import { load } from '../rig/clients.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant, times } from '../rig/tenants.js';
import { CONTENT, downloads, serveSmallFile } from './small-file.js';

// Read in a cycle, this many records and links never give a hit in a cache.
const BLOBS = 5000;
const RECORDS = 60_000;
const LINKS = 4 * RECORDS;
/** Further records, which are read once before the rounds so that the cache of records is full. */
const FILLER = { oneWorker: 30_000, twoWorkers: 80_000 };
const UPLOADS = 60_000;

/** The server's default settings, which write a log line for each request. */
export const DEFAULTS = { LOG_LEVEL: 'info' };

/** Both loads beside their baselines, on a server with these settings. `variant` names the rows. */
export async function measureBoth(stage, { settings, variant = '', targets = [] }) {
  const { nginx, server, databaseUrl } = await serveSmallFile(stage, { ...DEFAULTS, ...settings });
  const { download, upload } = await privateFiles(stage, server, databaseUrl, settings);
  const plain = await plainUploads(stage);

  const rates = await interleave(stage, { nginx, download, plain, upload });
  await assertUncached(server);
  const [ofNginx, ofPlain] = [
    ['nginx', rates.nginx],
    ['node:http with fsync', rates.plain],
  ];
  return [
    ratioRow(`uncached 16 KiB download${variant}`, '/s', rates.download, ofNginx, targets[0]),
    ratioRow(`16 KiB upload${variant}`, '/s', rates.upload, ofPlain, targets[1]),
  ];
}

/** Fills a new account, and gives its two loads. */
export async function privateFiles(stage, server, databaseUrl, settings) {
  const fillerCount = settings?.WORKERS ? FILLER.twoWorkers : FILLER.oneWorker;
  const tenant = await createTenant(server);
  console.error(`Uploading ${BLOBS} files...`);
  await times(BLOBS, (index) => tenant.upload(`/${index}.bin`, CONTENT));
  await sql(
    databaseUrl,
    `INSERT INTO files SELECT (jsonb_populate_record(file, jsonb_build_object(
       'id', file.id || n, 'path', '/copy-' || n || file.path))).*
     FROM files AS file, generate_series(0, $1::int - 1) AS n`,
    [(RECORDS + fillerCount) / BLOBS],
  );
  await sql(databaseUrl, 'VACUUM ANALYZE files');

  const inAnHour = Math.floor(Date.now() / 1000) + 3600;
  const baseUrl = tenant.fileUrl('');
  const link = (path, terms) =>
    signPlainUrl({ baseUrl, secretKey: tenant.key, path, expiry: inAnHour, ...terms });
  const pathOf = (record) => `/copy-${Math.floor(record / BLOBS)}/${record % BLOBS}.bin`;
  const filler = Array.from({ length: fillerCount }, (_, index) => ({
    url: link(pathOf(RECORDS + index)),
  }));
  await downloads({ ...stage, seconds: 120 }, filler, { once: true })();
  const gets = Array.from({ length: LINKS }, (_, index) => ({
    url: link(pathOf(index % RECORDS), { expiry: inAnHour + Math.floor(index / RECORDS) }),
  }));
  const puts = Array.from({ length: UPLOADS }, (_, index) => ({
    method: 'PUT',
    url: link(`/new/${index}.bin`, { method: 'put' }),
  }));

  const download = downloads(stage, gets);
  const upload = load(stage, puts, {
    send: CONTENT,
    status: 201,
    contains: `"filesize":${CONTENT.length}`,
  });
  return { download, upload };
}

async function plainUploads(stage) {
  const { url } = await stage.baseline('node-http');
  const equals = createHash('sha256').update(CONTENT).digest('hex');
  return load(stage, [{ method: 'PUT', url }], { send: CONTENT, status: 201, equals });
}

/** A file's bytes are cached only if it is soon read again, which would also cache its record. */
async function assertUncached({ url, adminKey }) {
  const headers = { authorization: `Bearer ${adminKey}` };
  const metrics = await (await fetch(`${url}/metrics`, { headers })).text();
  const count = (result) =>
    [...metrics.matchAll(new RegExp(`cache="file",result="${result}".* (\\d+)$`, 'gm'))].reduce(
      (sum, [, value]) => sum + Number(value),
      0,
    );
  assert.ok(count('hit') < count('miss') / 100, `${count('hit')} records came from the cache.`);
}
