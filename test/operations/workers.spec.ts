import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { eventually, get } from '../support/http.js';
import { scrape } from '../support/metrics.js';
import { startPostgresProxy } from '../support/postgres-proxy.js';
import { rawClient } from '../support/raw-client.js';
import { createDatabase, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, download, putLink } from '../support/uploads.js';

/** Each new connection goes to the next worker. */
const NEW_CONNECTION = { headers: { connection: 'close' } };

let server;
let tenant;

const logLines = () =>
  server
    .output()
    .split('\n')
    .filter((line) => line.includes('"level"'))
    .map((line) => JSON.parse(line));
const workerPids = () => logLines().flatMap(({ workerPid }) => workerPid ?? []);

const askAll = async (url) =>
  (await Promise.all(Array.from({ length: 8 }, () => get(url, NEW_CONNECTION)))).map(
    ({ outcome }) => outcome,
  );

function processes() {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

beforeAll(async () => {
  server = await startServer({ WORKERS: '2', DATABASE_URL: '' });
  tenant = await createTenant(server);
  await tenant.upload('/a.txt');
});
afterAll(() => server?.stop());

it('spreads requests over the workers, and any of them reports on all', async () => {
  const link = await tenant.sign({ filename: 'a.txt' });
  for (let round = 0; round < 5; round++) await askAll(link);
  await eventually(async () => {
    const metrics = await scrape(server);
    const downloads = { route: 'file', method: 'GET' };
    const series = metrics.find('pathgate_http_requests_total', downloads);
    expect(series.map(({ labels }) => labels.worker).sort()).toEqual(['1', '2']);
    expect(metrics.sum('pathgate_http_requests_total', downloads)).toBe(40);
  });
});

it('refuses in every worker as soon as one has taken a revocation', async () => {
  const proxy = await startPostgresProxy(await createDatabase());
  const node = await startServer({ WORKERS: '2', DATABASE_URL: proxy.url });
  try {
    const owner = await createTenant(node);
    await owner.upload('/a.txt');
    const url = await owner.sign({ filename: 'a.txt' });
    expect(new Set(await askAll(url))).toEqual(new Set(['200']));
    // The notification is held up, and the caches are still trusted for a moment.
    proxy.stall('listener');
    await owner.api('POST', '/revocations', { url });
    expect(new Set(await askAll(url))).toEqual(new Set(['403 revoked']));
  } finally {
    proxy.resume();
    await node.stop();
    await proxy.stop();
  }
});

it('replaces a worker that dies', async () => {
  const link = await tenant.sign({ filename: 'a.txt' });
  process.kill(workerPids()[0], 'SIGKILL');
  await eventually(() => expect(workerPids()).toHaveLength(3), 60_000);
  expect(new Set(await askAll(link))).toEqual(new Set(['200']));
  const workers = (await scrape(server)).find('pathgate_http_connections');
  expect(workers.map(({ labels }) => labels.worker).sort()).toEqual(['1', '2']);
});

it('lets the transfers of every worker finish on SIGTERM', async () => {
  const bytes = randomBytes(100_000);
  const names = ['0', '1', '2', '3'];
  const uploads = [];
  for (const name of names)
    uploads.push(await beginPut(await putLink(tenant, name), NEW_CONNECTION));

  const exit = server.kill('SIGTERM');
  // The probe waits for no answer: Node leaves a connection that meets the last worker's close unanswered.
  const probe = async () => (await rawClient(server)).destroy();
  await eventually(() => expect(probe()).rejects.toThrow('ECONNREFUSED'));
  for (const upload of uploads) expect((await upload.finish(bytes)).outcome).toBe('201');
  expect(await exit).toBe(0);

  await server.start();
  for (const name of names) expect((await download(tenant, `/${name}`)).bytes).toEqual(bytes);
});

it('leaves no worker and no database behind when the primary is killed', async () => {
  const children = processes()
    .filter(({ parent }) => parent === server.pid())
    .map(({ pid }) => pid);
  expect(children).toEqual(expect.arrayContaining(workerPids().slice(-2)));
  await server.kill('SIGKILL');
  await eventually(() =>
    expect(processes().filter(({ pid }) => children.includes(pid))).toEqual([]),
  );
});

it('says once why the workers cannot start, and exits', async () => {
  const failure = await server.start({ MASTER_KEY: 'x'.repeat(32) }).catch((error) => error);
  expect(failure.message).toMatch(/^The server exited with 1/);
  expect(failure.message.match(/MASTER_KEY is not the key/g)).toHaveLength(1);
});
