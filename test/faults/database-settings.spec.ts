import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import pg from 'pg';
import { ADVISORY_LOCKS } from '../../src/platform/database/data-source.js';
import { KEYS, recovered } from '../support/change-feed.js';
import { pathgate } from '../support/cli.js';
import { eventually, get, put } from '../support/http.js';
import { startPostgresProxy } from '../support/postgres-proxy.js';
import { createDatabase, refusalToStart, sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { download } from '../support/uploads.js';

const nameOf = (url) => new URL(url).pathname.slice(1);
const alter = (url, change) =>
  sql(process.env.TEST_POSTGRES_URL, `ALTER DATABASE ${nameOf(url)} ${change}`);

async function databaseEncodedAs(encoding) {
  const url = new URL(process.env.TEST_POSTGRES_URL);
  const name = `test_${randomBytes(6).toString('hex')}`;
  const options = `TEMPLATE template0 ENCODING '${encoding}' LOCALE_PROVIDER libc LOCALE 'C'`;
  await sql(url.href, `CREATE DATABASE ${name} ${options}`);
  url.pathname = `/${name}`;
  return url.href;
}

/** A new database, as a new role that has only the rights in `grant`. */
async function asRoleWith(grant) {
  const url = new URL(await createDatabase());
  const name = nameOf(url);
  await sql(url.href, `CREATE ROLE ${name} LOGIN; ${grant.replaceAll('$name', name)}`);
  url.username = name;
  return url.href;
}

describe('on a database with unusual defaults', () => {
  let server, tenant;

  beforeAll(async () => {
    const url = await databaseEncodedAs('SQL_ASCII');
    await sql(url, 'CREATE SCHEMA own');
    for (const setting of [
      'search_path = own',
      "DateStyle = 'SQL, DMY'",
      "TimeZone = 'Asia/Kathmandu'",
      "default_transaction_isolation = 'repeatable read'",
      'quote_all_identifiers = on',
      'lock_timeout = 1',
    ]) {
      await alter(url, `SET ${setting}`);
    }
    server = await startServer({ ...KEYS, DATABASE_URL: url });
    tenant = await createTenant(server);
  });
  afterAll(() => server?.stop());

  it.each([
    ['has passed', '2020-01-02T03:04:05Z'],
    ['is -infinity', '-infinity'],
    ['is infinity', 'infinity'],
    ['is beyond what a Date holds', '290000-01-01'],
  ])('refuses an API key whose expiry %s, and no other key', async (_, time) => {
    const { id, key } = await tenant.createKey({});
    await sql(server.databaseUrl, 'UPDATE api_keys SET expires_at = $1 WHERE id = $2', [time, id]);
    // Any change to its keys makes the server read the tenant again.
    const other = await tenant.createKey({});
    const upload = async (as) => (await put(tenant.fileUrl(`/${id}`), 'a', { as })).outcome;
    expect([await upload(key), await upload(other.key)]).toEqual([
      expect.stringMatching(/^40[13] /),
      '201',
    ]);
  });

  it('takes parallel uploads, and serves them', async () => {
    const paths = Array.from({ length: 12 }, (_, index) => `/parallel/${index}`);
    await Promise.all(paths.map((path) => tenant.upload(path, 'text')));
    expect((await download(tenant, paths[0])).text).toBe('text');
  });

  it('stores and lists names outside ASCII', async () => {
    for (const path of ['/é/报告/😀.txt', '/é/报告/b.txt', '/é/ü.txt']) await tenant.upload(path);
    const { body } = await tenant.api(
      'GET',
      `/folders/list?folderPath=${encodeURIComponent('/é')}`,
    );
    expect(body.items.map((item) => item.filePath ?? item.folderPath).sort()).toEqual([
      '/é/ü.txt',
      '/é/报告',
    ]);
  });

  it('backs up the schema that search_path names', async () => {
    const archive = join(server.dataDir, 'archive');
    expect(await pathgate(['backup', archive], { env: server.env })).toMatchObject({
      exitCode: 0,
      stderr: expect.stringContaining('Backed up'),
    });
    expect(await sql(server.databaseUrl, 'SELECT id FROM own.accounts')).toEqual([
      { id: tenant.id },
    ]);
  });

  it('is not ready while the database is read-only, and recovers', async () => {
    const readiness = async () => (await get(`${server.url}/health/ready`)).outcome;
    await alter(server.databaseUrl, 'SET default_transaction_read_only = on');
    // The setting reaches only new connections. The first of them closes all the others.
    await sql(
      server.databaseUrl,
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
       WHERE datname = current_database() AND application_name = 'pathgate-listener'`,
    );
    await eventually(async () => expect(await readiness()).toBe('503 unavailable'));
    await alter(server.databaseUrl, 'RESET default_transaction_read_only');
    await recovered(server);
    expect(await readiness()).toBe('200');
    await tenant.upload('/after.txt');
  });
});

describe('the start stops with one line', () => {
  async function posingAsVersion12() {
    const url = await createDatabase();
    await sql(
      url,
      `CREATE FUNCTION public.current_setting(text) RETURNS text RETURN
       CASE $1 WHEN 'server_version' THEN '12.22' ELSE pg_catalog.current_setting($1) END`,
    );
    await alter(url, 'SET search_path = public, pg_catalog');
    return url;
  }
  async function readOnly() {
    const url = await createDatabase();
    await alter(url, 'SET default_transaction_read_only = on');
    return url;
  }
  const NEEDS_CREATE = /lacks a privilege.*Grant it CREATE/;

  it.each([
    ['a LATIN1 database', () => databaseEncodedAs('LATIN1'), /encoding is LATIN1.*UTF8/],
    ['a server that is too old', posingAsVersion12, /12\.22 is too old. Use 13 or later/],
    ['a read-only database', readOnly, /leads to a read-only database/],
    [
      'no CREATE on the schema',
      () => asRoleWith('GRANT CREATE ON DATABASE $name TO $name'),
      NEEDS_CREATE,
    ],
    [
      'no CREATE on the database',
      () => asRoleWith('GRANT CREATE ON SCHEMA public TO $name'),
      NEEDS_CREATE,
    ],
    ['no schema to use', () => asRoleWith('REVOKE ALL ON SCHEMA public FROM PUBLIC'), NEEDS_CREATE],
  ])('for %s', async (_, createUrl, line) => {
    expect(await refusalToStart({ DATABASE_URL: await createUrl() })).toEqual([
      expect.stringMatching(line),
    ]);
  });

  it('when notifications do not arrive', async () => {
    const proxy = await startPostgresProxy(await createDatabase());
    proxy.dropNotifications();
    const lines = await refusalToStart({ DATABASE_URL: proxy.url }).finally(() => proxy.stop());
    expect(lines).toEqual([expect.stringMatching(/notification did not arrive.*session mode/)]);
  });
});

it('says that it waits for the migration lock, and needs no superuser', async () => {
  const url = await asRoleWith('ALTER DATABASE $name OWNER TO $name');
  const holder = new pg.Client(url).on('error', () => undefined);
  await holder.connect();
  await holder.query('SELECT pg_advisory_lock($1)', [ADVISORY_LOCKS.migrations]);
  const starting = startServer({ DATABASE_URL: url });
  const waiting = 'SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))';
  await eventually(async () => expect((await holder.query(waiting)).rowCount).not.toBe(0));
  await holder.end();
  const server = await starting;
  await server.stop();
  expect(server.output()).toContain('Waiting for the migration lock');
});
