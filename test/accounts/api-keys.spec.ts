import { randomBytes } from 'node:crypto';
import { childrenOf, READ } from '../support/access.js';
import { eventually, get, put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { query } from '../support/uploads.js';

const access = childrenOf('/docs', READ);
let tenant;

beforeEach(async () => {
  tenant = await createTenant();
  await tenant.upload('/docs/a');
});

const read = async (options) => (await get(tenant.fileUrl('/docs/a'), options)).outcome;
const create = (fields, owner = tenant) =>
  owner.api('POST', '/api-keys', { type: 'secret', ...fields });

it("shows a key's secrets once, and stores none of them in the clear", async () => {
  const { key, secureUrlKey, jwtSecret, ...rest } = await tenant.createKey({ name: 'CI', access });
  expect(Buffer.from(secureUrlKey, 'base64')).toHaveLength(32);
  expect((await tenant.api('GET', '/api-keys')).body.items).toContainEqual(rest);

  const rows = await query(
    tenant,
    `SELECT k::text || encode(sealed_secrets, 'escape') FROM api_keys k WHERE account_id = $1
     UNION SELECT e::text FROM audit_events e WHERE account_id = $1`,
  );
  expect(JSON.stringify(rows)).toContain(rest.id);
  for (const secret of [key.slice(-32), secureUrlKey, jwtSecret]) {
    expect(JSON.stringify(rows)).not.toContain(secret);
  }
});

it('gives a public key no other secret, and no right by default', async () => {
  const created = await tenant.createKey({ type: 'public' });
  expect(created.key).toMatch(new RegExp(`^public_${tenant.id}${created.id}\\w{32}$`));
  expect([created.secureUrlKey, created.jwtSecret]).toEqual([undefined, undefined]);
  expect(await read({ as: created.key })).toBe('403 permission_denied');
});

it.each(['secret', 'public'])('holds a %s key to its access', async (type) => {
  const { key: as } = await tenant.createKey({ type, access });
  expect(await read({ as })).toBe('200');
  expect((await get(tenant.fileUrl('/b'), { as })).outcome).toBe('403 permission_denied');
  expect((await put(tenant.fileUrl('/docs/b'), '', { as })).outcome).toBe('403 permission_denied');
});

it('takes an empty access for no right, not for every right', async () => {
  const { key: as } = await tenant.createKey({ access: {} });
  expect(await read({ as })).toBe('403 permission_denied');
  expect((await get(tenant.base, { as })).outcome).toBe('403 permission_denied');
});

const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;

it.each([
  ['a lower-case scheme', (key) => `bearer  ${key}`, '200'],
  ['Basic', (key) => basic(`apikey:${key}`), '200'],
  ['Basic from echo | base64', (key) => basic(`apikey:${key}\n`), '200'],
  ['Basic with another user', (key) => basic(`ann:${key}`), '403 invalid_credential'],
  ['no scheme', (key) => key, '403 invalid_credential'],
  ['its end cut off', (key) => `Bearer ${key.slice(0, -1)}`, '403 invalid_credential'],
  ['a wrong end', (key) => `Bearer ${key.slice(0, -8)}11111111`, '403 invalid_credential'],
  [
    'the other type',
    (key) => `Bearer ${key.replace('secret', 'public')}`,
    '403 invalid_credential',
  ],
])('a key with %s', async (_, spell, expected) => {
  expect(await read({ headers: { authorization: spell(tenant.key) } })).toBe(expected);
});

describe('a key binds its links and tokens', () => {
  async function keyWithOffspring(fields, headers = {}) {
    const { id, key: as } = await tenant.createKey(fields);
    const token = await tenant.issueToken({ access }, { as, headers });
    const link = await tenant.sign({ filename: 'docs/a' }, { as, headers });
    const useEach = async (headers) => [
      await read({ as, headers }),
      await read({ as: token, headers }),
      (await get(link, { headers })).outcome,
    ];
    expect(await useEach(headers)).toEqual(['200', '200', '200']);
    return { id, useEach };
  }

  it('to its life', async () => {
    const { id, useEach } = await keyWithOffspring({});
    expect((await tenant.api('DELETE', `/api-keys/${id}`)).outcome).toBe('204');
    const [key, token, link] = await useEach();
    expect([key, token]).toEqual(Array(2).fill('403 invalid_credential'));
    expect(link).toMatch(/^403 (invalid_credential|signature_mismatch)$/);
    expect((await tenant.api('DELETE', `/api-keys/${id}`)).outcome).toBe('404 not_found');
  });

  it('to its origins', async () => {
    const origin = 'https://app.example.com';
    const { useEach } = await keyWithOffspring({ allowedOrigins: [origin] }, { origin });
    expect(await useEach({ origin: 'https://example.net' })).toEqual(
      Array(3).fill('403 origin_not_allowed'),
    );
  });

  it('to its expiry', async () => {
    const { id, useEach } = await keyWithOffspring({ expiresAt: '2099-01-01T00:00:00+02:00' });
    await query(
      tenant,
      `UPDATE api_keys SET expires_at = now() WHERE account_id = $1 AND id = '${id}'`,
    );
    await tenant.update({});
    await eventually(async () => expect(await useEach()).toEqual(Array(3).fill('403 expired')));
  });
});

it("does not delete another account's key by its id", async () => {
  const other = await createTenant();
  expect((await other.api('DELETE', `/api-keys/${tenant.apiKey.id}`)).outcome).toBe(
    '404 not_found',
  );
  expect(await read({ as: tenant.key })).toBe('200');
});

it.each([16, 24, 32])(
  'takes a secureUrlKey of %i bytes once, however it is spelled',
  async (size) => {
    const bytes = randomBytes(size);
    const secureUrlKey = bytes.toString('base64');
    expect((await create({ secureUrlKey })).body.secureUrlKey).toBe(secureUrlKey);
    const again = await create(
      { secureUrlKey: `${bytes.toString('base64url')}\n` },
      await createTenant(),
    );
    expect(again.outcome).toBe('409 conflict');
  },
);

it('takes a jwtSecret once, until its key is deleted', async () => {
  const jwtSecret = randomBytes(8).toString('hex');
  const { body } = await create({ jwtSecret });
  expect(body.jwtSecret).toBe(jwtSecret);
  expect((await create({ jwtSecret })).outcome).toBe('409 conflict');
  await tenant.api('DELETE', `/api-keys/${body.id}`);
  expect((await create({ jwtSecret })).outcome).toBe('201');
});

it.each([
  [{ type: 'admin' }, 'type'],
  [{ jwtSecret: 'x'.repeat(15) }, 'jwtSecret'],
  [{ secureUrlKey: 'A'.repeat(27) }, 'secureUrlKey'],
  [{ type: 'public', jwtSecret: 'x'.repeat(16) }, 'jwtSecret'],
  [{ expiresAt: '2001-01-01T00:00:00Z' }, 'expiresAt'],
  [{ expiresAt: '2099-01-01T00:00:00' }, 'expiresAt'],
  [{ expiresAt: '2099-02-30' }, 'expiresAt'],
  [{ expiresAt: 4_000_000_000 }, 'expiresAt'],
  [{ acess: access }, 'acess'],
  [{ access: { paths: [] } }, 'access.paths'],
])('refuses %j', async (fields, name) => {
  const { outcome, body } = await create(fields);
  expect([outcome, Object.keys(body.error.details)]).toEqual(['400 invalid_request', [name]]);
});
