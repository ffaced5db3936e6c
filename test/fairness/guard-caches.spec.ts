import pg from 'pg';
import { access, entry } from '../support/access.js';
import { putFolder } from '../support/files.js';
import { eventually, get } from '../support/http.js';
import { tally, withDomain } from '../support/links.js';
import { scrape } from '../support/metrics.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const unknownId = (index) => `ZZ${String(index).padStart(5, '0').replace(/0/g, 'a')}`;

let server;
let tenant;
beforeAll(async () => {
  // Its monotonic clock stands still, so the caches stay trusted however busy the machine is.
  const NODE_OPTIONS = '--import=data:text/javascript,performance.now=()=>1';
  server = await startServer({ NODE_OPTIONS, LOG_LEVEL: 'error' });
  tenant = await withDomain(await createTenant(server));
  await tenant.upload('/a');
});
afterAll(() => server?.stop());

const metric = async (name, labels) => (await scrape(server)).sum(`pathgate_cache_${name}`, labels);
const misses = (cache) => metric('lookups_total', { cache, result: 'miss' });
const download = () => get(`${tenant.baseUrl}/a`, { as: tenant.key, via: server });

it('keeps the largest tenant that the limits allow, and the others beside it', async () => {
  const large = await createTenant(server);
  for (let count = 0; count < 24; count++) await large.createKey();
  for (let count = 0; count < 25; count++) await large.addCertificate();
  // Short patterns take the most memory for their length.
  const downloadFile = range(100).map((at) => String.fromCodePoint(0x4e00 + at));
  const largest = access(
    ...range(250).map((at) => entry(`/${at}`, 'This', { read: { file: { downloadFile } } })),
  );
  await sql(
    server.databaseUrl,
    `WITH keys AS (UPDATE api_keys SET access = $2 WHERE account_id = $1 AND id <> $3)
     UPDATE certificates SET max_access = $2, default_access = $2 WHERE account_id = $1`,
    [large.id, largest, large.apiKey.id],
  );
  await download();
  await large.update({ name: 'Large' });
  // Its notification may empty the cache once more.
  await eventually(async () => {
    const before = await misses('tenant');
    for (const each of [large, tenant, large, tenant])
      expect((await each.api('GET', '')).outcome).toBe('200');
    expect(await misses('tenant')).toBe(before);
  });
  expect(await metric('fill_ratio', { cache: 'tenant' })).toBeGreaterThan(0.5);
});

it('checks each request in the database once the revocations take too many bytes', async () => {
  const { id, api, addCertificate } = await createTenant(server);
  const { jwt } = await addCertificate();
  await sql(
    server.databaseUrl,
    `INSERT INTO revocations SELECT $1, 'jti:' || rpad(n::text, 2000, 'x'), now(), '2999-01-01'
     FROM generate_series(1, 9000) AS n`,
    [id],
  );
  const outcomeOf = async (jti) =>
    (await api('GET', '/jobs', undefined, { as: jwt({ jti }) })).outcome;
  expect(await outcomeOf('9000'.padEnd(2000, 'x'))).toBe('401 revoked');
  expect(await outcomeOf('other')).toBe('200');
  expect(await metric('fill_ratio', { cache: 'revocation' })).toBeLessThan(0.01);
});

describe.each([
  [
    'account ids',
    'tenant',
    'accounts',
    (at) => `${server.url}/${unknownId(at)}/raw/a`,
    '401 credential_missing',
  ],
  ['hosts', 'domain', 'domains', (at) => `http://host-${at}.example/a`, '404 not_found'],
])('unknown %s', (_, cache, table, urlOf, outcome) => {
  const ask = (from, count) =>
    Promise.all(range(count).map((at) => get(urlOf(from + at), { via: server })));

  it('take no room from real ones, and are remembered all the same', async () => {
    const fill = await metric('fill_ratio', { cache });
    await ask(0, 20);
    const before = await misses(cache);
    expect(tally(await ask(0, 20))).toEqual({ [outcome]: 20 });
    expect([await metric('fill_ratio', { cache }), await misses(cache)]).toEqual([fill, before]);
  });

  it('hold one database connection, however many are looked up', async () => {
    await download();
    const before = await misses(cache);
    const blocker = new pg.Client(server.databaseUrl);
    await blocker.connect();
    let answers;
    try {
      await blocker.query(`BEGIN; LOCK TABLE ${table}`);
      answers = ask(100, 50);
      await eventually(async () => expect(await misses(cache)).toBe(before + 50), 10_000);
      const details = await tenant.api('GET', '/folders/list?folderPath=/');
      expect(details.outcome).toBe('200');
      await eventually(async () => {
        const waiting = await sql(
          server.databaseUrl,
          `SELECT 1 FROM pg_stat_activity
           WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE '%= ANY%'`,
        );
        expect(waiting).toHaveLength(1);
      }, 10_000);
    } finally {
      await blocker.end();
    }
    expect(tally(await answers)).toEqual({ [outcome]: 50 });
  });
});

describe('requests with no credential', () => {
  const open = { scope: 'Grandchildren+', permissions: { file: { downloadFile: ['raw'] } } };

  async function whileLocked(work) {
    const blocker = new pg.Client(server.databaseUrl);
    await blocker.connect();
    try {
      await blocker.query('BEGIN; LOCK TABLE public_folders');
      return await work();
    } finally {
      await blocker.end();
    }
  }

  /** Resolves once the notification of the account's last change can no longer empty its caches. */
  async function createSite(publicFolder) {
    const site = await createTenant(server);
    if (publicFolder) await putFolder(site, publicFolder, { publicPermissions: [open] });
    await createTenant(server);
    return { ...site, visit: (path) => get(site.fileUrl(path)) };
  }

  it.each([
    ['in an account with no public folder', undefined, '401 credential_missing'],
    ['below the deepest public folder', '/open', '404 not_found'],
    ['below a public root', '/', '404 not_found'],
  ])('make no query for a new folder %s', async (_, publicFolder, outcome) => {
    const { visit } = await createSite(publicFolder);
    await visit('/open/first/a');
    expect((await whileLocked(() => visit('/open/second/a'))).outcome).toBe(outcome);
  });

  it("do not keep their accounts' uploads waiting", async () => {
    const sites = [await createSite('/open'), await createSite('/open')];
    for (const { visit } of sites) await visit('/a');
    const visits = await whileLocked(async () => {
      const sent = sites.flatMap(({ visit }) => range(10).map((at) => visit(`/${at}/a`)));
      for (const site of [...sites, ...sites]) await site.upload('/a');
      return sent;
    });
    expect(tally(await Promise.all(visits))).toEqual({ '401 credential_missing': 20 });
  });

  it('respect a deeper private folder that was written during the lookup', async () => {
    const { id, visit } = await createSite('/open');
    await visit('/a');
    const insert = `INSERT INTO public_folders VALUES ($1, '/open/private', '[]')`;
    await sql(server.databaseUrl, insert, [id]);
    expect((await visit('/open/private/a')).outcome).toBe('401 credential_missing');
    expect((await visit('/open/other/a')).outcome).toBe('404 not_found');
  });
});
