import { signEncUrl, signPlainUrl, signSigUrl, signSirvUrl } from '../../src/signing/index.js';
import { childrenOf, everythingIn, READ, WRITE } from '../support/access.js';
import { get, succeeded } from '../support/http.js';
import { LINK_FORMATS, offlineLink, tally, withDomain } from '../support/links.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';

const PATH = '/videos/a b+ü.mp4';
const APP = 'https://app.example.com';

let tenant;
let everything;

/** What a proxy sends when a visitor asks it for this URL. */
function ask(url, { method = 'GET', as, headers } = {}) {
  const [, host = tenant.domain, uri] = /^(?:http:\/\/([^/]+))?(.*)$/s.exec(url);
  const forwarded = { 'x-forwarded-host': host, 'x-forwarded-uri': uri };
  return get(`${tenant.base}/forward-auth`, {
    as,
    headers: { ...forwarded, 'x-forwarded-method': method, ...headers },
  });
}
const outcomeOf = async (url, options) => (await ask(url, options)).outcome;
const link = (changes) => offlineLink(tenant, PATH, changes);

beforeAll(async () => {
  tenant = await withDomain(await createTenant());
  everything = await tenant.issueToken({ sub: 'all', access: everythingIn('/') });
});

it.each(Object.entries(LINK_FORMATS))(
  'follows a %s link until it is revoked',
  async (name, make) => {
    const url = await make(tenant, PATH);
    expect(await ask(url)).toMatchObject({ status: 204, headers: { 'cache-control': 'no-store' } });
    expect(await outcomeOf(url, { method: 'HEAD' })).toBe('204');
    expect(await outcomeOf(url, { method: 'DELETE' })).toBe('403 permission_denied');
    succeeded(await tenant.api('POST', '/revocations', { url }));
    expect(await outcomeOf(url)).toBe(name === 'enc' ? '403 invalid_credential' : '403 revoked');
  },
);

it('reads a token from the header or the cookie, and the origin from Referer', async () => {
  const as = await tenant.issueToken({ access: childrenOf('/videos'), allowedOrigins: [APP] });
  const [referer, cookie] = [`${APP}/watch`, `access-token-${tenant.id}=${as}`];
  expect(await outcomeOf('/videos/a', { as, headers: { referer } })).toBe('204');
  expect(await outcomeOf('/videos/a', { headers: { referer, cookie } })).toBe('204');
  expect(await outcomeOf('/music/a', { as, headers: { referer } })).toBe('403 permission_denied');
  expect(await outcomeOf('/videos/a', { as })).toBe('403 origin_not_allowed');
});

it.each([
  ['GET', READ, '204'],
  ['GET', WRITE, '403 permission_denied'],
  ['GET', { read: { file: { downloadFile: ['image'] } } }, '403 permission_denied'],
  ['PUT', WRITE, '204'],
  ['PUT', { write: { file: { createFile: true } } }, '403 permission_denied'],
  ['PUT', { write: { file: { overwriteFile: true } } }, '403 permission_denied'],
  ['DELETE', WRITE, '204'],
  ['DELETE', READ, '403 permission_denied'],
])('judges %s with %j, whatever image options it has', async (method, rights, outcome) => {
  const as = await tenant.issueToken({ access: childrenOf('/videos', rights) });
  expect(await outcomeOf('/videos/a.png?w=10', { method, as })).toBe(outcome);
});

it.each(['POST', 'MOVE', 'OPTIONS', 'GET, DELETE'])('never allows %s', async (method) => {
  expect(await outcomeOf('/videos/a', { method, as: everything })).toBe('403 permission_denied');
});

it('answers 401 only for no credential, and 403 where a file URL would answer 400', async () => {
  expect(await outcomeOf('/videos/a')).toBe('401 credential_missing');
  expect(await outcomeOf('/videos/a?token=x')).toBe('403 invalid_credential');
  expect(await outcomeOf('/videos/a?token=x&sig=y')).toBe('403 invalid_request');
  const unnamed = await get(`${tenant.base}/forward-auth`, { as: tenant.key });
  expect(unnamed.outcome).toBe('403 invalid_request');
});

it('answers 403 over the rate limit', async () => {
  const { base, key: as } = await createTenant(sharedServer, { maxRequestsPerSecond: 1 });
  const headers = { 'x-forwarded-uri': '/a' };
  const answers = await Promise.all(
    Array.from({ length: 30 }, () => get(`${base}/forward-auth`, { as, headers })),
  );
  expect(Object.keys(tally(answers)).sort()).toEqual(['204', '403 rate_limited']);
});

it("opens nothing with another account's link, key or domain", async () => {
  const other = await withDomain(await createTenant());
  expect(await outcomeOf(await other.sign({ filename: PATH }))).toBe('403 signature_mismatch');
  expect(await outcomeOf('/videos/a', { as: other.key })).toBe('403 invalid_credential');
  expect(await outcomeOf(signSigUrl(link({ baseUrl: other.baseUrl })))).toBe(
    '403 signature_mismatch',
  );
});

it.each([
  ['a URL with options', () => signSigUrl(link({ options: { w: 10 } }))],
  ['encrypted options', () => signEncUrl(link({ options: { w: 10 } }))],
  ["a Sirv token's args", () => signSirvUrl(link({ options: { w: 10 } }))],
  ['locked options', () => tenant.sign({ filename: PATH, slug: 'raw', options: { w: 10 } })],
  ['another slug', () => tenant.sign({ filename: PATH, slug: 'image' })],
  ['a hidden path', () => signEncUrl(link({ visiblePath: '/private/b.mp4' }))],
])('refuses a link with %s, which the proxy would ignore', async (_, make) => {
  const { outcome, text } = await ask(await make());
  expect(outcome).toBe('403 permission_denied');
  expect(text).not.toContain(PATH);
});

it.each([
  [{}, '204'],
  [{ maxSize: 0 }, '403 permission_denied'],
  [{ contentTypes: ['video/*'] }, '403 permission_denied'],
  [{ maxUses: 1 }, '403 permission_denied'],
  [{ overwrite: false }, '403 permission_denied'],
])('answers an upload link limited by %j with %s', async (limits, outcome) => {
  const url = await tenant.sign({ filename: PATH, method: 'put', ...limits });
  expect(await outcomeOf(url, { method: 'PUT' })).toBe(outcome);
});

it.each([
  '/videos/../private/a',
  '/videos/%2e%2e/private/a',
  '/videos/..%2Fprivate/a',
  '//private/a',
  '/videos/',
  '/videos/..\\private\\a',
  '/videos/..%5Cprivate',
  '/videos/..;/private/a',
  '/videos/.%3Bx/a',
  '/videos/;x/a',
  '/videos/u%CC%88',
  '/videos/a#b',
  '/videos/a%00',
  '/videos/a, /private/a',
  '/%5Fs/x/private/a',
  'https://example.com/videos/a',
])('refuses %s even to a token for everything', async (uri) => {
  expect(await outcomeOf(uri, { as: everything })).toBe('403 invalid_path');
});

it.each(['/videos/a;b.mp4', '/videos/a..b', '/videos/take%232', '/videos/_s/a', '/abcdefg/raw/a'])(
  'takes %s for the ordinary name that it is',
  async (uri) => expect(await outcomeOf(uri, { as: everything })).toBe('204'),
);

it('lets no part of a sig link move between its host and its path', async () => {
  const [, uri] = signSigUrl(link()).split('/videos');
  const headers = { 'x-forwarded-host': `${tenant.domain}/videos` };
  expect(await outcomeOf(uri, { headers })).toBe('403 signature_mismatch');
  const ours = signSigUrl(link({ baseUrl: `${sharedServer.url}/${tenant.id}/raw` }));
  expect(await outcomeOf(ours)).toBe('403 signature_mismatch');
});

it('guards a host that is not listed, and revokes its links', async () => {
  const url = signPlainUrl(link({ baseUrl: 'http://media.example.net' }));
  expect(await outcomeOf(url)).toBe('204');
  succeeded(await tenant.api('POST', '/revocations', { url }));
  expect(await outcomeOf(url)).toBe('403 revoked');
});

it("answers a proxy that keeps its visitor's Host, and never with a file", async () => {
  await tenant.upload(`/v2/accounts/${tenant.id}/forward-auth`);
  const as = await tenant.issueToken({ access: everythingIn('/v2') });
  const headers = { host: tenant.domain };
  expect(await outcomeOf('/videos/a', { as, headers })).toBe('403 permission_denied');
  expect(await outcomeOf(signPlainUrl(link()), { headers })).toBe('204');
});

it("gives Sirv's reason for a Sirv token", async () => {
  const { headers } = await ask(signSirvUrl(link({ expiry: inSeconds(-5) })));
  expect(headers['x-sirv-auth-result']).toBe('expired key');
});

it('spends exactly maxUses under a race, and none on a refusal', async () => {
  const url = await tenant.sign({ filename: PATH, maxUses: 5, allowedOrigins: [APP] });
  expect(await outcomeOf(url)).toBe('403 origin_not_allowed');
  const race = Array.from({ length: 40 }, (_, at) =>
    ask(url, { method: at % 2 ? 'GET' : 'HEAD', headers: { origin: APP } }),
  );
  expect(tally(await Promise.all(race))).toEqual({ 204: 5, '403 used_up': 35 });
});
