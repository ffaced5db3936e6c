import { randomUUID } from 'node:crypto';
import { randomBase58 } from '../../src/platform/secrets/random-ids.js';
import { everythingIn } from '../support/access.js';
import { call, get } from '../support/http.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const BASE58 = '[1-9A-HJ-NP-Za-km-z]';
const admin = (method, route, json) =>
  call(method, `${sharedServer.url}/v2/accounts${route}`, { as: sharedServer.adminKey, json });
const blamed = ({ outcome, body }) => [outcome, Object.keys(body.error.details).join()];

describe('creating an account', () => {
  it('gives it the default settings and a first key that manages it', async () => {
    const { status, body } = await admin('POST', '', { name: '<b>Zoë</b>' });
    const { apiKey, ...account } = body;
    expect(status).toBe(201);
    expect(account).toEqual({
      id: expect.stringMatching(`^${BASE58}{7}$`),
      name: '<b>Zoë</b>',
      status: 'active',
      settings: {
        maxLinkTtl: 604_800,
        maxTokenTtl: 2_592_000,
        maxFileSize: 5 * 1024 ** 3,
        maxStorageBytes: null,
        maxRequestsPerSecond: null,
        sharedCacheTtl: 0,
        publicOrigins: null,
      },
      domains: [],
      usage: { files: 0, bytes: 0 },
      createdAt: new Date(body.createdAt).toISOString(),
    });
    expect(apiKey.id).toMatch(new RegExp(`^${BASE58}{8}$`));
    expect(apiKey.key).toMatch(new RegExp(`^secret_${account.id}${apiKey.id}${BASE58}{32}$`));
    const read = await get(`${sharedServer.url}/v2/accounts/${account.id}`, { as: apiKey.key });
    expect(read.body).toEqual(account);
  });

  it('takes an id once, even one that was asked about before', async () => {
    const id = randomBase58(7);
    expect((await admin('GET', `/${id}`)).outcome).toBe('404 not_found');
    const answers = await Promise.all([1, 2].map(() => admin('POST', '', { name: 'A', id })));
    expect(answers.map(({ outcome }) => outcome).sort()).toEqual(['201', '409 conflict']);
    expect((await admin('GET', `/${id}`)).body.id).toBe(id);
  });

  it.each([
    [{ name: undefined }, 'name'],
    [{ name: 'a\nb' }, 'name'],
    [{ id: 'O000000' }, 'id'],
    [{ status: 'active' }, 'status'],
    [{ settings: { maxLinkTtl: 0, maxFilesize: 1 } }, 'settings.maxFilesize,settings.maxLinkTtl'],
    [{ settings: { publicOrigins: ['example.com'] } }, 'settings.publicOrigins[0]'],
  ])('refuses %j', async (fields, names) => {
    const answer = await admin('POST', '', { name: 'A', ...fields });
    expect(blamed(answer)).toEqual(['400 invalid_request', names]);
  });
});

it('lists each account once, page by page', async () => {
  const ids = (await Promise.all([1, 2, 3, 4].map(() => createTenant())))
    .map(({ id }) => id)
    .sort();
  const listed = [];
  for (let cursor = ids[0]; cursor !== null;) {
    const { body } = await admin('GET', `?limit=2&cursor=${cursor}`);
    expect(body.items.length).toBeLessThanOrEqual(2);
    listed.push(...body.items.map(({ id }) => id));
    ({ cursor } = body);
  }
  expect(listed.filter((id) => ids.includes(id))).toEqual(ids.slice(1));
});

it.each(['0', '1001', 'ten', '1&limit=2'])('refuses limit=%s', async (limit) => {
  expect(blamed(await admin('GET', `?limit=${limit}`))).toEqual(['400 invalid_request', 'limit']);
});

it('counts usage through an overwrite and a delete', async () => {
  const tenant = await createTenant();
  await tenant.upload('/a', '12345');
  await tenant.upload('/b', '123');
  await tenant.upload('/a', '1');
  expect((await tenant.api('GET', '')).body.usage).toEqual({ files: 2, bytes: 4 });
  await tenant.api('DELETE', '/files?filePath=/b');
  expect((await tenant.api('GET', '')).body.usage).toEqual({ files: 1, bytes: 1 });
});

it('merges settings, also from changes made at once, and lifts a limit for null', async () => {
  const tenant = await createTenant(sharedServer, { maxStorageBytes: 9, maxFileSize: 5 });
  const changes = [{ maxLinkTtl: 60 }, { maxTokenTtl: 70 }, { maxStorageBytes: null }];
  await Promise.all(changes.map((settings) => tenant.update({ settings })));
  expect(await tenant.update({ name: 'Renamed' })).toMatchObject({
    name: 'Renamed',
    settings: Object.assign({ maxFileSize: 5 }, ...changes),
  });
});

it('gives a domain to one account, and keeps nothing of a change that is refused', async () => {
  const [first, second] = [await createTenant(), await createTenant()];
  const domain = `${randomUUID()}.example.com`;
  expect((await first.update({ domains: [`${domain.toUpperCase()}.`] })).domains).toEqual([domain]);

  const claim = (domains) => admin('PATCH', `/${second.id}`, { name: 'Changed', domains });
  expect((await claim([domain])).outcome).toBe('409 conflict');
  expect(blamed(await claim([`https://${domain}`]))).toEqual(['400 invalid_request', 'domains[0]']);
  expect((await second.api('GET', '')).body.name).toBe('Test');

  await admin('DELETE', `/${first.id}`);
  expect((await claim([domain])).body.domains).toEqual([domain]);
});

describe('an account in use', () => {
  let tenant;
  let useEach;

  beforeEach(async () => {
    tenant = await createTenant();
    await tenant.upload('/a');
    const token = (await tenant.addCertificate()).jwt({ access: everythingIn('/') });
    const link = await tenant.sign({ filename: 'a' });
    useEach = async () =>
      [
        await tenant.api('GET', ''),
        await get(tenant.fileUrl('/a'), { as: token }),
        await get(link),
      ].map(({ outcome }) => outcome);
    expect(await useEach()).toEqual(['200', '200', '200']);
  });

  it('stops at once when it is suspended, and loses nothing', async () => {
    await tenant.update({ status: 'suspended' });
    expect(await useEach()).toEqual(Array(3).fill('403 account_suspended'));
    expect((await get(tenant.base, { as: 'nonsense' })).outcome).toBe('401 invalid_credential');
    await tenant.update({ status: 'active' });
    expect(await useEach()).toEqual(['200', '200', '200']);
  });

  it('ends at once when it is deleted', async () => {
    expect((await admin('DELETE', `/${tenant.id}`)).outcome).toBe('204');
    expect(await useEach()).toEqual(
      [401, 403, 403].map((status) => `${status} invalid_credential`),
    );
    for (const method of ['GET', 'PATCH', 'DELETE']) {
      expect((await admin(method, `/${tenant.id}`)).outcome).toBe('404 not_found');
    }
    const { body } = await admin('GET', `?cursor=${tenant.id.slice(0, -1)}`);
    expect(body.items.map(({ id }) => id)).not.toContain(tenant.id);
  });
});
