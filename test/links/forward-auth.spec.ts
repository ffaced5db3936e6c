import { signEncUrl, signPlainUrl, signSigUrl, signSirvUrl } from '../../src/signing/index.js';
import { entriesBelow } from '../../src/policy/access.js';
import { access, childrenOf, entry, everythingIn, READ, WRITE } from '../support/access.js';
import { publicTo, putFolder } from '../support/files.js';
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
  '/videos/..%20/private/a',
  '/videos/..%20;x/private/a',
  '/videos/%u002e%u002E/private/a',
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

describe('a path with ";", which a servlet container reads as another', () => {
  const DENIED = '403 permission_denied';
  const NOTHING = { downloadFile: [], createFile: false, overwriteFile: false, deleteFile: false };
  const rights = access(
    ...everythingIn('/').pathPermissions,
    ...['/private', '/site/private', '/odd;name'].flatMap((path) => entriesBelow(path, NOTHING)),
    entry('/videos/kept', 'This', { write: { file: { overwriteFile: false } } }),
  );
  let token;
  let key;

  /** The outcome, once the decisions route has been seen to give the same code. */
  async function agreedOutcomeOf(url, method = 'GET') {
    const target = url.replace(/^http:\/\/[^/]+/, '');
    const json = { url: `http://media.example.net${target}`, method };
    const { code } = succeeded(await tenant.api('POST', '/decisions', json));
    const outcome = await outcomeOf(url, { method });
    expect(code).toBe(outcome.split(' ')[1] ?? 'allowed');
    return outcome;
  }

  beforeAll(async () => {
    token = await tenant.issueToken({ access: rights });
    ({ key } = await tenant.createKey({ access: rights }));
    await putFolder(tenant, '/open', publicTo(['raw']));
    await putFolder(tenant, '/open/private', { publicPermissions: [] });
  });

  it.each([
    ['/private;x/a', DENIED],
    ['/private;/a', DENIED],
    ['/private%3Bx/a', DENIED],
    ['/private%3bx;y/a', DENIED],
    ['/site;a=1;b=2/private;c/a', DENIED],
    ['/odd;name/a', DENIED],
    ['/odd%3Bname;x/a', DENIED],
    ['/videos/a;jsessionid=1', '204'],
    ['/videos;x/a%3Bb.mp4', '204'],
  ])('needs every reading of %s, by a key or a token: %s', async (path, outcome) => {
    for (const method of ['GET', 'PUT', 'DELETE']) {
      for (const as of [key, token]) expect(await outcomeOf(path, { method, as })).toBe(outcome);
    }
    expect(await agreedOutcomeOf(`${path}?token=${token}&a=;b`)).toBe(outcome);
  });

  it('needs the right to overwrite under every reading', async () => {
    expect(await outcomeOf('/videos/kept;x', { method: 'PUT', as: token })).toBe(DENIED);
  });

  it.each([
    ['/open/private;x/a', '401 credential_missing'],
    ['/open/private%3Bx/a', '401 credential_missing'],
    ['/open/a;jsessionid=1', '204'],
  ])('needs every reading of %s to be public: %s', async (path, outcome) => {
    expect(await agreedOutcomeOf(path)).toBe(outcome);
  });

  it('lets a token allow one reading and a public folder the other', async () => {
    const as = await tenant.issueToken({ access: childrenOf('/open;x') });
    expect(await outcomeOf('/open;x/a', { as })).toBe('204');
  });

  it.each(['plain', 'sig', 'enc', 'jwt', 'policy'])(
    'is not opened by a %s link to one file',
    async (format) => {
      expect(await outcomeOf(await LINK_FORMATS[format](tenant, '/videos/a;b.mp4'))).toBe(DENIED);
    },
  );

  it('is not written by a link to one file', async () => {
    const url = signPlainUrl(link({ path: '/videos/a;b', method: 'put' }));
    expect(await agreedOutcomeOf(url, 'PUT')).toBe(DENIED);
  });

  it.each([
    ['site', ['204', '204', '403 used_up']],
    ['site;x', [DENIED, DENIED, DENIED]],
  ])('spends at most one use of a link to the folder %s', async (folder, expected) => {
    const url = await tenant.sign({ folder, prefix: true, maxUses: 2 });
    const outcomes = [];
    for (const name of ['a;b', 'a%3Bb;c', 'a;b']) outcomes.push(await agreedOutcomeOf(url + name));
    expect(outcomes).toEqual(expected);
  });

  it('counts once toward the rate limit', async () => {
    const { base, key: as } = await createTenant(sharedServer, { maxRequestsPerSecond: 1 });
    const headers = { 'x-forwarded-uri': '/a%3Bb;c' };
    expect((await get(`${base}/forward-auth`, { as, headers })).outcome).toBe('204');
  });

  it('is explained both ways on a listed domain, which Pathgate or a proxy may serve', async () => {
    const url = `${tenant.baseUrl}/private;x/a?token=${token}`;
    expect(succeeded(await tenant.api('POST', '/decisions', { url }))).toMatchObject({
      allowed: true,
      message: expect.stringMatching(/Behind forward-auth it is refused: .* on \/private\/a/),
    });
  });
});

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
