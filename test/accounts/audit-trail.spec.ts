import { call, get } from '../support/http.js';
import { keyPair } from '../support/keys.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

it('lists who changed what, newest first, and nothing that was refused', async () => {
  const tenant = await createTenant();
  const key = await tenant.createKey();
  const certificate = await tenant.addCertificate();
  await tenant.api('DELETE', `/certificates/${certificate.id}`, undefined, { as: key.key });
  await tenant.api('DELETE', `/api-keys/${key.id}`);
  await tenant.api('DELETE', `/api-keys/${key.id}`);
  const { kid } = (await tenant.api('POST', '/signing-keys/rotate')).body;
  await tenant.update({ settings: { maxLinkTtl: 60 } });

  const { items } = (await tenant.api('GET', '/audit-events')).body;
  const manager = `key:${tenant.apiKey.id}`;
  expect(items.map(({ actor, action, target }) => [actor, action, target])).toEqual([
    ['admin', 'account.updated', tenant.id],
    [manager, 'signing_key.rotated', kid],
    [manager, 'api_key.deleted', key.id],
    [`key:${key.id}`, 'certificate.revoked', certificate.id],
    [manager, 'certificate.created', certificate.id],
    [manager, 'api_key.created', key.id],
    ['admin', 'api_key.created', tenant.apiKey.id],
    ['admin', 'account.created', tenant.id],
  ]);
  expect(items[0].details).toEqual({ settings: { maxLinkTtl: 60 } });
  expect(Date.parse(items[0].createdAt)).toBeGreaterThanOrEqual(Date.parse(items[7].createdAt));
});

describe('paging', () => {
  let tenant;
  const page = async (route, query) => (await tenant.api('GET', `${route}?${query}`)).body;

  beforeEach(async () => {
    tenant = await createTenant();
    for (let left = 3; left > 0; left--) await tenant.createKey();
    for (let left = 4; left > 0; left--) await tenant.addCertificate();
  });

  it.each([
    ['/api-keys', [2, 2]],
    ['/certificates', [2, 2]],
    ['/audit-events', [2, 2, 2, 2, 1]],
  ])('splits %s into pages of %j', async (route, sizes) => {
    const pages = [await page(route, 'limit=2')];
    while (pages.at(-1).cursor !== null) {
      pages.push(await page(route, `limit=2&cursor=${pages.at(-1).cursor}`));
    }
    expect(pages.map(({ items }) => items.length)).toEqual(sizes);
    expect(pages.flatMap(({ items }) => items)).toEqual((await page(route, '')).items);
  });

  it('is not shifted by an event that arrives between two pages', async () => {
    const { items } = await page('/audit-events', '');
    const { cursor } = await page('/audit-events', 'limit=2');
    await tenant.createKey();
    expect((await page('/audit-events', `cursor=${cursor}`)).items).toEqual(items.slice(2));
    expect((await page('/audit-events', 'cursor=next')).error.details).toHaveProperty('cursor');
  });
});

describe('when the event cannot be written', () => {
  const TABLES = ['accounts', 'domains', 'api_keys', 'certificates', 'signing_keys'];
  const { publicKey } = keyPair('ec', { namedCurve: 'P-256' });
  let server;
  let tenant;
  let certificate;
  const contents = () =>
    Promise.all(TABLES.map((table) => sql(server.databaseUrl, `TABLE ${table}`)));

  beforeAll(async () => {
    server = await startServer();
    tenant = await createTenant(server);
    certificate = await tenant.addCertificate();
    await sql(server.databaseUrl, 'ALTER TABLE audit_events ADD CHECK (false) NOT VALID');
  });
  afterAll(() => server?.stop());

  it.each([
    ['POST', '', { name: 'Second' }],
    ['PATCH', '/{id}', { status: 'suspended', domains: ['media.example.com'] }],
    ['DELETE', '/{id}', {}],
    ['POST', '/{id}/api-keys', { type: 'secret' }],
    ['DELETE', '/{id}/api-keys/{key}', {}],
    ['POST', '/{id}/certificates', { publicKey: publicKey.export({ format: 'jwk' }) }],
    ['DELETE', '/{id}/certificates/{certificate}', {}],
    ['POST', '/{id}/signing-keys/rotate', {}],
  ])('%s /v2/accounts%s changes nothing', async (method, pattern, json) => {
    const ids = { id: tenant.id, key: tenant.apiKey.id, certificate: certificate.id };
    const route = pattern.replace(/\{(\w+)\}/g, (_, name) => ids[name]);
    const before = await contents();
    const answer = await call(method, `${server.url}/v2/accounts${route}`, {
      as: server.adminKey,
      json,
    });
    expect(answer.outcome).toBe('500 internal_error');
    expect(await contents()).toEqual(before);
    expect((await get(tenant.base, { as: tenant.key })).outcome).toBe('200');
  });
});
