// The server and its embedded PostgreSQL together, at rest and while moving a very large file.
import assert from 'node:assert/strict';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { curl } from '../rig/clients.js';
import { memoryOf } from '../rig/processes.js';
import { figureRow } from '../rig/report.js';
import { createTenant } from '../rig/tenants.js';

const BYTES = 5 * 1024 ** 3;
const REST_MS = 30_000;

export async function measure(stage) {
  const server = await stage.pathgate();
  const tenant = await createTenant(server);
  await tenant.upload('/small.txt', 'Hello');
  const [putUrl, getUrl] = await Promise.all(
    ['put', 'get'].map((method) => tenant.link('huge.bin', { method })),
  );
  const file = join(stage.folder, 'huge.bin');
  writeFileSync(file, '');
  truncateSync(file, BYTES);

  console.error('Letting the server rest...');
  await sleep(REST_MS);
  const idle = memoryOf(server.pid);

  let peak = idle;
  const sampling = setInterval(() => (peak = Math.max(peak, memoryOf(server.pid))), 100).unref();
  assert.equal((await curl(putUrl, '-T', file)).status, 201);
  const { status, bytes } = await curl(getUrl);
  assert.deepEqual({ status, bytes }, { status: 200, bytes: BYTES });
  clearInterval(sampling);

  return [
    figureRow('idle, with PostgreSQL', 'MB', idle, { under: 200 }),
    figureRow('added by 5 GiB up and down', 'MB', peak - idle, { under: 100 }),
  ];
}
