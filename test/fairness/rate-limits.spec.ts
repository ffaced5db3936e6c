import { once } from 'node:events';
import jsonwebtoken from 'jsonwebtoken';
import { everythingIn } from '../support/access.js';
import { get, put, succeeded } from '../support/http.js';
import { keyPair } from '../support/keys.js';
import { tally } from '../support/links.js';
import { OFFLINE_FORMATS, plainQuery } from '../support/offline-links.js';
import { headOf, rawClient } from '../support/raw-client.js';
import { startServer } from '../support/server.js';
import { createTenant, inSeconds } from '../support/tenant.js';

const times = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)));
const linkOf = (owner) => OFFLINE_FORMATS.plain(owner.apiKey, owner.fileUrl(''), '/a');
const from = (address) => ({ headers: { 'x-forwarded-for': address } });

let server;
let tenant;
beforeAll(async () => {
  // Its monotonic clock stands still, so no bucket refills, and every count is exact.
  const NODE_OPTIONS = '--import=data:text/javascript,performance.now=()=>1';
  server = await startServer({ TRUST_PROXY: '1', NODE_OPTIONS, LOG_LEVEL: 'error' });
});
afterAll(() => server?.stop());
beforeEach(async () => {
  tenant = await createTenant(server);
  await tenant.upload('/a');
});

describe('bad credentials from a shared address', () => {
  it("do not get another account's new link refused", async () => {
    const other = await createTenant(server);
    const dead = await times(210, () => get(`${linkOf(other)}x`, from('192.0.2.1')));
    expect(tally(dead)).toEqual({ '403 signature_mismatch': 200, '429 rate_limited': 10 });
    expect((await get(linkOf(tenant), from('192.0.2.1'))).outcome).toBe('200');
  });

  it('count as one account where they name accounts that do not exist', async () => {
    const unknown = (at) => linkOf(tenant).replace(tenant.id, `ZZZZZZ${1 + (at % 9)}`);
    const dead = await times(210, (at) => get(unknown(at), from('192.0.2.2')));
    expect(tally(dead)).toEqual({ '403 invalid_credential': 200, '429 rate_limited': 10 });
    expect((await get(linkOf(tenant), from('192.0.2.2'))).outcome).toBe('200');
  });
});

describe('maxRequestsPerSecond', () => {
  const limitTo = (maxRequestsPerSecond) => tenant.update({ settings: { maxRequestsPerSecond } });
  const download = () => get(tenant.fileUrl('/a'), { as: tenant.key });
  const forward = (url) =>
    get(`${tenant.base}/forward-auth`, {
      headers: { 'x-forwarded-uri': url.slice(tenant.fileUrl('').length) },
    });

  it.each([
    ['a download', 'get', (link) => get(link)],
    ['an upload', 'put', (link) => put(link, 'new')],
    ['forward-auth', 'get', forward],
  ])('is not spent, even for a moment, by a used-up link on %s', async (_, method, send) => {
    const link = await tenant.sign({ filename: 'a', method, maxUses: 1 });
    succeeded(await send(link));
    await limitTo(2);
    expect(tally(await times(20, () => send(link)))).toEqual({ '403 used_up': 20 });
    expect(tally(await times(3, download))).toEqual({ 200: 2, '429 rate_limited': 1 });
  });

  it('is spent by a link that has uses left', async () => {
    const link = await tenant.sign({ filename: 'a', maxUses: 10 });
    await limitTo(2);
    expect(tally(await times(3, () => get(link)))).toEqual({ 200: 2, '429 rate_limited': 1 });
  });

  it.each([
    ['the guard', (as) => tenant.api('GET', '/files/details?filePath=/a', undefined, { as })],
    [
      'a handler',
      (as) => tenant.api('POST', '/files/copy', { source: '/a', destination: '/b' }, { as }),
    ],
  ])('is not spent by a path that %s refuses', async (_, send) => {
    const { key } = await tenant.createKey({ type: 'public' });
    await limitTo(2);
    for (let round = 0; round < 5; round++)
      expect((await send(key)).outcome).toBe('403 permission_denied');
    expect(tally(await times(3, download))).toEqual({ 200: 2, '429 rate_limited': 1 });
  });

  it('lets a manager end a link, a certificate and a key that have used up the limit', async () => {
    const key = await tenant.createKey();
    const url = `${tenant.fileUrl('/a')}?${plainQuery(key, '/a')}`;
    const certificate = await tenant.addCertificate();
    const as = certificate.jwt({ access: everythingIn('/') });
    await limitTo(3);
    const flood = await times(10, (at) =>
      at % 2 ? get(url) : tenant.api('GET', '/jobs', undefined, { as }),
    );
    expect(tally(flood)).toEqual({ 200: 3, '429 rate_limited': 7 });

    expect((await tenant.api('POST', '/revocations', { url })).outcome).toBe('201');
    expect((await tenant.api('DELETE', `/certificates/${certificate.id}`)).outcome).toBe('204');
    expect((await tenant.api('DELETE', `/api-keys/${key.id}`)).outcome).toBe('204');
  });
});

it("reads a manager's revocation while the token holds the account's share of body memory", async () => {
  const token = await tenant.issueToken();
  const head = headOf('POST', `${tenant.base}/files/copy`, {
    authorization: `Bearer ${token}`,
    'content-length': 4 * 1024 * 1024,
    expect: '100-continue',
  });
  const stalled = await times(2, () => rawClient(server, head));
  try {
    // The server asks for a body once it has reserved the memory.
    await Promise.all(stalled.map((socket) => once(socket, 'data')));
    const body = JSON.stringify({ token }).padEnd(100_000);
    expect((await tenant.api('POST', '/revocations', undefined, { body })).outcome).toBe('201');
  } finally {
    for (const socket of stalled) socket.destroy();
  }
});

describe.each([
  ['ES256', () => keyPair('ec', { namedCurve: 'P-256' })],
  ['RS256', () => keyPair('rsa', { modulusLength: 2048 })],
])('an %s token that is tried against many certificates', (algorithm, newPair) => {
  it('is accepted from each of their keys, and from no other', async () => {
    const pairs = [1, 2, 3, 4].map(newPair);
    for (const pair of pairs.slice(0, 3)) {
      const publicKey = pair.publicKey.export({ type: 'spki', format: 'pem' });
      succeeded(await tenant.api('POST', '/certificates', { publicKey }));
    }
    const claims = { access: everythingIn('/'), exp: inSeconds(600) };
    const tokens = pairs.map(({ privateKey }) =>
      jsonwebtoken.sign(claims, privateKey, { algorithm }),
    );
    const cutShort = [tokens[0].slice(0, -4), tokens[0].replace(/[^.]+$/, '')];
    const answers = await Promise.all(
      [...tokens, ...cutShort].map((as) => get(tenant.fileUrl('/a'), { as })),
    );
    expect(answers.map(({ outcome }) => outcome)).toEqual([
      ...Array(3).fill('200'),
      ...Array(3).fill('403 signature_mismatch'),
    ]);

    const { key } = await tenant.createKey({ type: 'public' });
    const token = jsonwebtoken.sign({ ...claims, jti: 'new' }, pairs[2].privateKey, { algorithm });
    const beside = { as: key, headers: { 'authorization-token': token } };
    expect((await tenant.api('GET', '/files/details?filePath=/a', undefined, beside)).outcome).toBe(
      '200',
    );
  });
});
