import { appendFile, chmod, cp, mkdtemp, rm, writeFile } from 'node:fs/promises';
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
import { pathgate } from '../support/cli.js';
import { eventually, get, succeeded } from '../support/http.js';
import { startPostgresProxy } from '../support/postgres-proxy.js';
import { refusalToStart, sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const NAMES_THE_STANDBY = /DATABASE_URL leads to a standby/;

let folder, primary, standby, proxy, direct, node, settings;

const startPostgres = (name) => startEmbeddedPostgres(join(folder, name), { durable: false });
const ask = async (url) => (await get(url, { via: node })).outcome;
const readiness = () => ask(`${node.url}/health/ready`);

async function replicated() {
  const [{ lsn }] = await sql(primary.url, 'SELECT pg_current_wal_lsn() AS lsn');
  const hasArrived = () => sql(standby.url, 'SELECT WHERE pg_last_wal_replay_lsn() >= $1', [lsn]);
  await eventually(async () => expect(await hasArrived()).toHaveLength(1));
}

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'pathgate-standby-'));
  await (await startPostgres('primary')).stop();
  const [original, copy] = ['primary', 'standby'].map((name) => join(folder, name, 'postgres'));
  await cp(original, copy, { recursive: true });
  await writeFile(join(copy, 'standby.signal'), '');
  await appendFile(
    join(copy, 'postgresql.auto.conf'),
    `primary_conninfo = 'host=${original} user=pathgate'\n`,
  );
  // Under root, PostgreSQL runs as another user, who must reach the primary's socket.
  for (const path of [folder, join(folder, 'primary')]) await chmod(path, 0o711);
  primary = await startPostgres('primary');
  standby = await startPostgres('standby');

  proxy = await startPostgresProxy(primary.url);
  settings = { ...KEYS, DATA_DIR: join(folder, 'data') };
  direct = await startServer({ ...settings, DATABASE_URL: primary.url });
  node = await startServer({ ...settings, DATABASE_URL: proxy.url });
});
afterAll(async () => {
  await Promise.all([direct?.stop(), node?.stop()]);
  await Promise.all([proxy?.stop(), standby?.stop(), primary?.stop()]);
  await rm(folder, { recursive: true, force: true });
});

it('refuses to start on a standby, in one line', async () => {
  expect(await refusalToStart({ ...settings, DATABASE_URL: standby.url })).toEqual([
    expect.stringMatching(NAMES_THE_STANDBY),
  ]);
});

it('backs up from a standby, and refuses to restore into one', async () => {
  await (await createTenant(direct)).upload('/a.txt');
  await replicated();
  const options = { env: { ...settings, DATABASE_URL: standby.url }, cwd: folder };
  expect(await pathgate(['backup', 'standby.pathgate'], options)).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('and 1 blobs'),
  });
  expect(await pathgate(['restore', 'standby.pathgate'], options)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(NAMES_THE_STANDBY),
  });
});

it('answers 503 while its address leads to a standby that lags, and then recovers', async () => {
  const tenant = await createTenant(direct);
  const [revoked, good] = await cachedLinks(tenant, node);
  await replicated();
  await sql(standby.url, 'SELECT pg_wal_replay_pause()');
  try {
    proxy.pointAt(standby.url);
    proxy.cut('all');
    proxy.heal();
    succeeded(await tenant.api('POST', '/revocations', { url: revoked }));
    await sleep(PROMISED_MS);
    expect([await ask(revoked), await readiness()]).toEqual(['503 unavailable', '503 unavailable']);
    expect(await isFeedCurrent(node)).toBe(false);
    await eventually(() => expect(node.output()).toMatch(NAMES_THE_STANDBY));

    proxy.pointAt(primary.url);
    await recovered(node);
    expect([await ask(revoked), await ask(good), await readiness()]).toEqual([
      '403 revoked',
      '200',
      '200',
    ]);
    expect(
      (await tenant.api('POST', '/revocations', { url: good }, { via: node })).status,
    ).toBeLessThan(300);
  } finally {
    proxy.pointAt(primary.url);
    await sql(standby.url, 'SELECT pg_wal_replay_resume()');
  }
});

it('answers 503 once the primary is made read-only under its open connections', async () => {
  const [link] = await cachedLinks(await createTenant(direct), node);
  async function setReadOnly(value) {
    await sql(primary.url, `ALTER SYSTEM SET default_transaction_read_only = ${value}`);
    await sql(primary.url, 'SELECT pg_reload_conf()');
  }
  await setReadOnly('on');
  try {
    await eventually(async () => expect(await ask(link)).toBe('503 unavailable'));
    expect(await readiness()).toBe('503 unavailable');
  } finally {
    await setReadOnly('off');
  }
  await Promise.all([direct, node].map(recovered));
  expect(await ask(link)).toBe('200');
});

it('leaves an old primary that still runs, once one connection has found the new one', async () => {
  const tenant = await createTenant(direct);
  const [revoked] = await cachedLinks(tenant, node);
  await replicated();
  await sql(standby.url, 'SELECT pg_promote()');
  await direct.kill();
  await direct.start({ DATABASE_URL: standby.url });

  // Fills the pool with connections to the old primary, so that only the listener must reconnect.
  await Promise.all(
    Array.from({ length: 50 }, () => tenant.api('GET', '/api-keys', undefined, { via: node })),
  );
  proxy.pointAt(standby.url);
  proxy.cut('listener');
  proxy.heal();
  succeeded(await tenant.api('POST', '/revocations', { url: revoked }));
  await sleep(PROMISED_MS);
  await recovered(node);
  expect(await ask(revoked)).toBe('403 revoked');
});
