// The server and its embedded PostgreSQL together, at rest and while moving a very large file.
import assert from 'node:assert/strict';
import { truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { curl } from '../rig/clients.js';
import { memoryOf } from '../rig/processes.js';
import { figureRow, verdict, whole } from '../rig/report.js';
import { createTenant } from '../rig/tenants.js';

const BYTES = 5 * 1024 ** 3;
const REST_MS = 30_000;

export async function measure(stage) {
  const [{ server, tenant }, ...others] = await Promise.all(
    [undefined, ...stage.against].map((checkout, index) => start(stage, checkout, index)),
  );
  const [putUrl, getUrl] = await Promise.all(
    ['put', 'get'].map((method) => tenant.link('huge.bin', { method })),
  );
  const file = join(stage.folder, 'huge.bin');
  writeFileSync(file, '');
  truncateSync(file, BYTES);

  console.error('Letting the server rest...');
  await sleep(REST_MS);
  const sideBySide = [{ server }, ...others].map((each) => memoryOf(each.server.pid));
  // Builds that run side by side share pages, such as Node's own, so this one is measured again alone.
  for (const other of others) await other.server.stop();
  const idle = memoryOf(server.pid);

  let peak = idle;
  const sampling = setInterval(() => (peak = Math.max(peak, memoryOf(server.pid))), 100).unref();
  assert.equal((await curl(putUrl, '-T', file)).status, 201);
  const { status, bytes } = await curl(getUrl);
  assert.deepEqual({ status, bytes }, { status: 200, bytes: BYTES });
  clearInterval(sampling);

  return [
    figureRow('idle, with PostgreSQL', 'MB', idle, { under: 200 }),
    ...stage.against.map((checkout, index) => [
      'idle, side by side',
      `${whole(sideBySide[0])} MB`,
      `${basename(checkout)}, ${whole(sideBySide[index + 1])}`,
      (sideBySide[0] / sideBySide[index + 1]).toFixed(2),
      verdict(sideBySide[0] <= sideBySide[index + 1], '1 or less'),
    ]),
    figureRow('added by 5 GiB up and down', 'MB', peak - idle, { under: 100 }),
  ];
}

async function start(stage, checkout, index) {
  const settings = { DATA_DIR: join(stage.folder, `data-${index}`) };
  const server = await stage.pathgate(settings, checkout && join(checkout, 'dist/main.js'));
  const tenant = await createTenant(server);
  await tenant.upload('/small.txt', 'Hello');
  return { server, tenant };
}
