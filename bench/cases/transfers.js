// One large file up and down.
import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { secureLink } from '../baselines/nginx.js';
import { curl } from '../rig/clients.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant } from '../rig/tenants.js';

const MIB = 1024 * 1024;
const MEBIBYTES = 1024;

async function sha256Of(chunks) {
  const digest = createHash('sha256');
  for await (const chunk of chunks) digest.update(chunk);
  return digest.digest('hex');
}

export async function measure(stage) {
  const file = join(stage.root, 'large.bin');
  const chunks = Array(MEBIBYTES).fill(randomBytes(MIB));
  await writeFile(file, chunks, { flush: true });
  const sha256 = await sha256Of(chunks);
  const tenant = await createTenant(await stage.pathgate());

  const upload = (url) => async () => {
    const { status, etag, seconds } = await curl(url, '-T', file);
    assert.deepEqual({ status, etag }, { status: 201, etag: sha256 });
    return MEBIBYTES / seconds;
  };
  // Hashing is slower than either server, so the bytes are compared in a download of their own.
  const download = (url) => async () => {
    const { status, bytes, seconds } = await curl(url);
    assert.deepEqual({ status, bytes }, { status: 200, bytes: MEBIBYTES * MIB });
    assert.equal(await sha256Of((await fetch(url)).body), sha256);
    return MEBIBYTES / seconds;
  };

  const rates = await interleave(stage, {
    up: upload(await tenant.link('large.bin', { method: 'put' })),
    plain: upload(`${(await stage.baseline('node-http')).url}/large.bin`),
    down: download(await tenant.link('large.bin')),
    nginx: download(secureLink(await stage.nginx(), '/large.bin')),
  });
  return [
    ratioRow('1 GiB download', 'MiB/s', rates.down, ['nginx', rates.nginx], 0.5),
    ratioRow('1 GiB upload', 'MiB/s', rates.up, ['node:http with fsync', rates.plain], 0.5),
  ];
}
