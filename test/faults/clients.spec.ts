import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, get } from '../support/http.js';
import { scrape } from '../support/metrics.js';
import { headOf, rawClient, stuckClients } from '../support/raw-client.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, download, putLink, sha256 } from '../support/uploads.js';

/** More than the kernel buffers, so that a client who does not read holds the transfer up. */
const LARGE = randomBytes(32 * 1024 * 1024);

let server;
let tenant;

const inFlight = async () => (await scrape(server)).sum('pathgate_http_requests_in_flight') - 1;
const blobs = async () =>
  (await readdir(join(server.dataDir, 'blobs'), { recursive: true })).filter((name) =>
    name.includes('/'),
  );

beforeAll(async () => {
  server = await startServer();
  tenant = await createTenant(server);
  await tenant.upload('/large.bin', LARGE);
});
afterAll(() => server?.stop());

it.each([
  ['closes', (socket) => socket.destroy()],
  ['resets', (socket) => socket.resetAndDestroy()],
])('keeps nothing of a client that %s its connection halfway', async (_, vanish) => {
  const { sockets, requests } = await stuckClients(tenant, 'large.bin');
  await eventually(async () =>
    expect([await inFlight(), (await blobs()).length]).toEqual([requests, 4]),
  );
  sockets.forEach(vanish);
  await eventually(async () => expect([await inFlight(), (await blobs()).length]).toEqual([0, 1]));
  expect(server.output()).not.toMatch(/"level":"error"|Warning/);
});

it('answers pipelined requests in order, and hangs up on a flood of them', async () => {
  const link = await putLink(tenant, 'piped.txt');
  const requests = [
    `${headOf('PUT', link, { 'content-length': 5 })}piped`,
    headOf('OPTIONS', link),
    headOf('GET', await tenant.sign({ filename: 'piped.txt' }), { connection: 'close' }),
  ];
  const answers = (await buffer(await rawClient(server, requests.join('')))).toString();
  expect(answers).toMatch(/^HTTP\/1.1 201 .*HTTP\/1.1 204 .*HTTP\/1.1 200 .*\r\n\r\npiped$/s);

  const flood = await rawClient(server, headOf('GET', `${server.url}/health/live`).repeat(1000));
  await eventually(() => expect(flood.resume().closed).toBe(true));
});

it('on SIGTERM finishes its transfers, and waits for no idle client', async () => {
  const link = await tenant.sign({ filename: 'large.bin' });
  const reader = await rawClient(server, headOf('GET', link));
  await once(reader, 'readable');
  const upload = await beginPut(await putLink(tenant, 'late.txt'));
  const idlers = [await rawClient(server), await rawClient(server, 'GET /health/li')];
  const dropped = Promise.all(idlers.map((socket) => once(socket.resume(), 'close')));
  await get(`${server.url}/health/live`, { headers: { connection: 'close' } });

  const exit = server.kill('SIGTERM');
  expect(
    await Promise.race([dropped.then(() => 'dropped'), sleep(30_000, 'kept', { ref: false })]),
  ).toBe('dropped');
  await expect(rawClient(server)).rejects.toThrow('ECONNREFUSED');
  expect((await upload.finish('late')).outcome).toBe('201');
  expect(sha256((await buffer(reader)).subarray(-LARGE.length))).toBe(sha256(LARGE));
  expect(await exit).toBe(0);

  await server.start();
  expect((await download(tenant, '/late.txt')).text).toBe('late');
});
