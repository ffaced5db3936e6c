import { randomBytes } from 'node:crypto';
import { mkdtemp, readdir, readlink, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findEmbeddedPostgres } from '../../src/platform/embedded-postgres/embedded-postgres.js';
import { eventually, get, put } from '../support/http.js';
import { startPostgresProxy } from '../support/postgres-proxy.js';
import { stuckClients } from '../support/raw-client.js';
import { createDatabase, MAIN, sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { download, putLink, sendChunk, sha256 } from '../support/uploads.js';

const MIB = 1024 * 1024;

let server;
afterEach(() => server?.stop());

it('loses no acknowledged file and shows no partial one, through 20 times kill -9', async () => {
  server = await startServer({ DATABASE_URL: '' });
  const tenant = await createTenant(server);
  /** For each path, the digests that it may have: the last acknowledged, and any sent since. */
  const allowed = new Map();
  let [acknowledged, interrupted] = [0, 0];

  async function send(path, bytes, isChunked) {
    allowed.set(path, [...(allowed.get(path) ?? ['absent']), sha256(bytes)]);
    const link = await putLink(tenant, path, { maxUses: 1 });
    const half = bytes.length / 2;
    if (isChunked) await sendChunk(link, bytes, half, bytes.length);
    const answer = await (isChunked ? sendChunk(link, bytes, 0, half) : put(link, bytes));
    expect(answer.outcome).toBe('201');
    allowed.set(path, [sha256(bytes)]);
    acknowledged++;
  }
  async function keepSending(pathOf, size, isChunked) {
    try {
      for (;;) await send(pathOf(), randomBytes(size), isChunked);
    } catch (error) {
      if (!['ECONNRESET', 'EPIPE', 'ECONNREFUSED'].includes(error.code)) throw error;
      if (error.code !== 'ECONNREFUSED') interrupted++;
    }
  }

  for (let round = 0; round < 20; round++) {
    const goal = acknowledged + 4;
    const senders = Promise.all([
      keepSending(() => `/new/${allowed.size}`, 20_000),
      keepSending(() => '/small', 2000),
      keepSending(() => '/large', 4 * MIB),
      keepSending(() => '/chunked', MIB, true),
    ]);
    await eventually(() => expect(acknowledged).toBeGreaterThanOrEqual(goal));
    await sleep(round * 13);
    await server.kill('SIGKILL');
    await senders;

    await server.start();
    for (const [path, digests] of allowed) {
      const { outcome, bytes } = await download(tenant, path);
      const found = outcome === '404 not_found' ? 'absent' : sha256(bytes);
      expect(digests).toContain(found);
      allowed.set(path, [found]);
    }
  }
  expect(interrupted).toBeGreaterThanOrEqual(20);

  // The usage is exact, and the sweep knows of every blob that the crashes left.
  const database = await findEmbeddedPostgres(server.dataDir);
  const [usage] = await sql(
    database,
    'SELECT count(*)::int AS files, sum(size)::int AS bytes FROM files',
  );
  expect((await tenant.api('GET', '')).body.usage).toMatchObject(usage);
  const known = await sql(
    database,
    'SELECT id FROM loose_blobs UNION SELECT blob_id FROM files UNION SELECT blob_id FROM staged_pieces',
  );
  const names = await readdir(join(server.dataDir, 'blobs'), { recursive: true });
  const stored = names.filter((name) => name.includes('/')).map((name) => name.slice(3, 39));
  expect(known.map(({ id }) => id)).toEqual(expect.arrayContaining(stored));
});

it.each([
  ['an external', {}],
  ['the embedded', { DATABASE_URL: '' }],
])('answers 503 on a full disk, with %s database, and keeps the old file', async (_, settings) => {
  const disk = await mkdtemp(join(tmpdir(), 'pathgate-disk-'));
  // A real file system of 128 MiB, which only this server sees and which ends with it.
  const isolation = process.getuid() === 0 ? [] : ['--map-current-user', '--keep-caps'];
  const script = 'mount -t tmpfs -o size=128m tmpfs "$0" && exec "$@"';
  const launcher = ['unshare', '--mount', ...isolation, 'sh', '-c', script, disk];
  try {
    server = await startServer({ ...settings, DATA_DIR: join(disk, 'data') }, MAIN, launcher);
    const tenant = await createTenant(server);
    const old = randomBytes(MIB);
    await tenant.upload('/a.bin', old);

    const link = await putLink(tenant, 'a.bin');
    const tooMuch = Buffer.alloc(140 * MIB);
    const answers = [await put(link, tooMuch), await sendChunk(link, tooMuch, 0, 135 * MIB)];
    for (const { outcome, body } of answers) {
      expect([outcome, body.message]).toEqual([
        '503 unavailable',
        expect.stringMatching(/storage is full/),
      ]);
    }
    await eventually(async () =>
      expect(sha256((await download(tenant, '/a.bin')).bytes)).toBe(sha256(old)),
    );
    // What the failed uploads had written is free again.
    expect((await put(link, tooMuch.subarray(0, 30 * MIB))).outcome).toBe('201');
  } finally {
    await server?.stop();
    await rm(disk, { recursive: true });
  }
});

it('holds no descriptor for clients that vanish, or that stall', async () => {
  server = await startServer();
  const tenant = await createTenant(server);
  await tenant.upload('/large.bin', Buffer.alloc(32 * MIB));
  async function held() {
    const folder = `/proc/${server.pid()}/fd`;
    const targets = await Promise.all(
      (await readdir(folder)).map((fd) => readlink(join(folder, fd)).catch(() => '')),
    );
    return {
      all: targets.length,
      blobs: targets.filter((path) => path.includes('/blobs/')).length,
    };
  }
  const before = await held();

  const groups = [];
  for (let round = 0; round < 10; round++) groups.push(await stuckClients(tenant, 'large.bin'));
  await eventually(async () => expect((await held()).blobs).toBe(50));
  for (const socket of groups.slice(5).flatMap(({ sockets }) => sockets)) socket.resetAndDestroy();
  await eventually(async () => expect((await held()).blobs).toBe(25));

  await eventually(async () => {
    const { all, blobs } = await held();
    expect(blobs).toBe(0);
    expect(all).toBeLessThanOrEqual(before.all);
  }, 150_000);
  // Node closes a forgotten file when it collects it, and warns.
  expect(server.output()).not.toContain('garbage collection');
  for (const socket of groups.flatMap(({ sockets }) => sockets)) socket.destroy();
});

it('answers 503 while PostgreSQL is silent, recovers after a failover, and stops without it', async () => {
  const proxy = await startPostgresProxy(await createDatabase());
  try {
    server = await startServer({ DATABASE_URL: proxy.url });
    const tenant = await createTenant(server);
    await tenant.upload('/a.txt');
    const link = await tenant.sign({ filename: 'a.txt' });
    const askMany = async () =>
      new Set(
        (await Promise.all(Array.from({ length: 20 }, () => get(link)))).map(
          (each) => each.outcome,
        ),
      );
    await Promise.all(Array.from({ length: 20 }, () => tenant.api('GET', '/api-keys')));

    proxy.stall('all');
    await sleep(1000);
    expect(await askMany()).toEqual(new Set(['503 unavailable']));
    proxy.heal();
    await eventually(async () => expect(await askMany()).toEqual(new Set(['200'])), 60_000);
    await tenant.upload('/b.txt');

    proxy.stall('all');
    const exit = await Promise.race([
      server.kill('SIGTERM'),
      sleep(40_000, 'hung', { ref: false }),
    ]);
    expect(exit).toBe(0);
  } finally {
    await proxy.stop();
  }
});
