import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startEmbeddedPostgres } from '../../src/platform/embedded-postgres/embedded-postgres.js';
import {
  cachedLinks,
  isFeedCurrent,
  KEYS,
  PROMISED_MS,
  recovered,
} from '../support/change-feed.js';
import { eventually, get, put, succeeded } from '../support/http.js';
import { startPostgresProxy } from '../support/postgres-proxy.js';
import { createDatabase, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, download, putLink } from '../support/uploads.js';

describe('a node whose network to PostgreSQL fails while another takes a revocation', () => {
  let proxy, healthy, victim;

  beforeAll(async () => {
    healthy = await startServer({ ...KEYS, DATABASE_URL: await createDatabase() });
    proxy = await startPostgresProxy(healthy.databaseUrl);
    victim = await startServer({ ...KEYS, DATABASE_URL: proxy.url, DATA_DIR: healthy.dataDir });
  });
  afterAll(async () => {
    await victim?.kill();
    await Promise.all([victim?.stop(), healthy?.stop(), proxy?.stop()]);
  });

  it.each([
    ['cut', 'listener', ['403 revoked', '200']],
    ['stall', 'listener', ['403 revoked', '200']],
    ['dropNotifications', 'listener', ['403 revoked', '200']],
    ['cut', 'all', ['503 unavailable', '503 unavailable']],
  ])('%s %s: answers %j, and recovers', async (fault, which, outcomes) => {
    const tenant = await createTenant(healthy);
    const links = await cachedLinks(tenant, victim);
    const ask = () =>
      Promise.all(links.map(async (url) => (await get(url, { via: victim })).outcome));

    proxy[fault](which);
    succeeded(await tenant.api('POST', '/revocations', { url: links[0] }));
    await sleep(PROMISED_MS);
    expect(await ask()).toEqual(outcomes);
    expect(await isFeedCurrent(victim)).toBe(false);
    expect((await get(`${victim.url}/health/live`)).outcome).toBe('200');

    // The notification was missed for good, so what was cached before must not come back.
    proxy.heal();
    await recovered(victim);
    expect(await ask()).toEqual(['403 revoked', '200']);
  });
});

describe('PostgreSQL restarted', () => {
  let folder, postgres, nodes;

  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'pathgate-restart-'));
    postgres = await startEmbeddedPostgres(folder, { durable: false });
    const settings = { ...KEYS, DATABASE_URL: postgres.url, DATA_DIR: join(folder, 'data') };
    nodes = await Promise.all([startServer(settings), startServer(settings)]);
  });
  afterAll(async () => {
    await Promise.all(nodes?.map((node) => node.stop()) ?? []);
    await postgres?.stop();
    await rm(folder, { recursive: true, force: true });
  });

  it('gives 503 or the right answer, never a stale allow, and recovers', async () => {
    const [taker, via] = nodes;
    const tenant = await createTenant(taker);
    const [revoked, good] = await cachedLinks(tenant, via);
    const upload = await putLink(tenant, 'b.txt');
    const seen = new Set();
    let isOver = false;
    const keepAsking = async (ask) => {
      while (!isOver) seen.add((await ask()).outcome);
    };
    const traffic = Promise.all([
      keepAsking(() => get(good, { via })),
      keepAsking(() => put(upload, 'b', { via })),
      keepAsking(() => tenant.api('GET', '/api-keys')),
    ]);

    try {
      await postgres.restart();
      await eventually(async () =>
        succeeded(await tenant.api('POST', '/revocations', { url: revoked })),
      );
      await sleep(PROMISED_MS);
      expect((await get(revoked, { via })).outcome).toMatch(/403 revoked|503 unavailable/);
      await Promise.all(nodes.map(recovered));
    } finally {
      isOver = true;
      await traffic;
    }
    expect([...seen].sort()).toEqual(['200', '201', '503 unavailable']);
    expect((await get(revoked, { via })).outcome).toBe('403 revoked');
    expect((await get(good, { via })).outcome).toBe('200');
  });

  it('completes an upload that outlasts the restart', async () => {
    const tenant = await createTenant(nodes[0]);
    const upload = await beginPut(await putLink(tenant, 'long.txt'));
    await upload.send('before, ');
    await postgres.restart();
    await recovered(nodes[0]);
    expect((await upload.finish('after')).outcome).toBe('201');
    expect((await download(tenant, '/long.txt')).text).toBe('before, after');
  });

  it('is live but not ready while it is down, and still stops cleanly', async () => {
    await postgres.stop();
    expect((await get(`${nodes[0].url}/health/live`)).outcome).toBe('200');
    expect((await get(`${nodes[0].url}/health/ready`)).outcome).toBe('503 unavailable');
    expect(await nodes[0].kill('SIGTERM')).toBe(0);
  });
});
