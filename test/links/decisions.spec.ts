import { signEncUrl, signPlainUrl } from '../../src/signing/index.js';
import { access, childrenOf, entry, READ, READ_WRITE } from '../support/access.js';
import { call, get, succeeded } from '../support/http.js';
import { LINK_FORMATS, offlineLink } from '../support/links.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';

const PATH = '/ann/a.txt';
const APP = 'https://app.example.com';
const ENTRIES = [
  entry('/ann', 'Children', READ_WRITE),
  entry('/ann', 'Grandchildren+', READ_WRITE),
  entry('/ann/tax', 'Children', { write: { file: { deleteFile: false } } }),
  entry('/', 'This', { read: { folder: { listFolderChildren: true } } }),
  entry('/shop', 'Children', { read: { file: { downloadFile: ['thumb*'] } } }),
];

let tenant;
let certificate;
let token;

const ask = (json, options) => tenant.api('POST', '/decisions', json, options);
const decide = async (json) => succeeded(await ask(json));
const plain = (changes) => signPlainUrl(offlineLink(tenant, PATH, changes));

beforeAll(async () => {
  tenant = await createTenant();
  certificate = await tenant.addCertificate();
  token = certificate.jwt({ access: access(...ENTRIES) });
  await tenant.upload(PATH);
});

describe('about a token', () => {
  it.each([
    ['a child', { permission: 'downloadFile', path: PATH }, 'allowed', 0],
    ['a grandchild', { permission: 'createFile', path: '/ann/tax/a' }, 'allowed', 1],
    ['a deeper denial', { permission: 'deleteFile', path: '/ann/tax/a' }, 'permission_denied', 2],
    ['the root folder', { permission: 'listFolderChildren', path: '/' }, 'allowed', 3],
    ['a listed slug', { permission: 'downloadFile', path: '/shop/a', slug: 'thumb' }, 'allowed', 4],
    ['the original', { permission: 'downloadFile', path: '/shop/a' }, 'permission_denied', 4],
  ])('names the entry that decides %s', async (_, question, code, index) => {
    expect(await decide({ token, ...question })).toEqual({
      allowed: code === 'allowed',
      code,
      message: expect.stringContaining(`of ${ENTRIES[index].match.path}.`),
      rule: { source: 'token', index, ...ENTRIES[index] },
    });
  });

  it('names no rule when no entry says anything', async () => {
    expect(await decide({ token, permission: 'deleteFile', path: '/bob/a' })).toEqual({
      allowed: false,
      code: 'permission_denied',
      message: expect.stringMatching(/^No entry grants deleteFile on \/bob\/a/),
    });
  });

  it("names a certificate's ceiling, and an API key's own rights", async () => {
    const capped = await tenant.addCertificate({ maxAccess: childrenOf('/ann', READ) });
    const question = { permission: 'deleteFile', path: PATH };
    expect(
      await decide({ token: capped.jwt({ access: childrenOf('/ann') }), ...question }),
    ).toMatchObject({ allowed: false, rule: { source: "certificate's maxAccess" } });
    expect(await decide({ token: tenant.key, ...question })).toMatchObject({
      allowed: true,
      rule: { source: 'API key' },
    });
  });

  it.each([
    ['expired', { exp: inSeconds(-5) }, undefined],
    ['expiry_too_far', { exp: Date.now() }, undefined],
    ['invalid_payload', { access: { pathPermission: [] } }, undefined],
    ['origin_not_allowed', { allowedOrigins: [APP] }, undefined],
    ['origin_not_allowed', { allowedOrigins: [APP] }, 'null'],
    ['allowed', { allowedOrigins: [APP] }, 'HTTPS://App.example.com:443/page'],
  ])('says %s, as the routes do, for %j from %s', async (code, claims, origin) => {
    const as = certificate.jwt({ access: childrenOf('/ann'), ...claims });
    const urls = {
      downloadFile: tenant.fileUrl(PATH),
      getFileDetails: `${tenant.base}/files/details?filePath=${PATH}`,
    };
    for (const [permission, url] of Object.entries(urls)) {
      const real = await get(url, { as, headers: origin && { origin } });
      expect(real.body?.error?.code ?? 'allowed').toBe(code);
      expect((await decide({ token: as, permission, path: PATH, origin })).code).toBe(code);
    }
  });

  it('does not confirm a guess at the admin key', async () => {
    const question = { token: sharedServer.adminKey, permission: 'deleteFile', path: PATH };
    expect((await decide(question)).code).toBe('invalid_credential');
  });
});

describe('about a URL', () => {
  it.each(Object.entries(LINK_FORMATS))(
    'follows a %s link until it is revoked',
    async (_, make) => {
      const url = await make(tenant, PATH);
      expect(await decide({ url })).toMatchObject({ allowed: true, code: 'allowed' });
      succeeded(await tenant.api('POST', '/revocations', { url }));
      expect(await decide({ url })).toMatchObject({ allowed: false, code: 'revoked' });
    },
  );

  it.each([
    ['credential_missing', 'GET', () => tenant.fileUrl(PATH)],
    ['signature_mismatch', 'GET', () => plain().replace('a.txt', 'b.txt')],
    ['expired', 'GET', () => plain({ expiry: inSeconds(-3600) })],
    ['permission_denied', 'PUT', () => plain()],
    ['invalid_path', 'GET', () => plain().replace('/ann/', '/ann/x/../')],
    ['invalid_request', 'GET', () => `${plain()}&token=x`],
    ['origin_not_allowed', 'GET', () => tenant.sign({ filename: PATH, allowedOrigins: [APP] })],
  ])('says %s in the words of the real answer', async (code, method, make) => {
    const url = await make();
    const { message } = (await call(method, url)).body.error;
    const decision = await decide({ url, method: method.toLowerCase() });
    expect(decision).toMatchObject({ allowed: false, code, message });
  });

  it('spends no use, and reports a link that has none left', async () => {
    const url = await tenant.sign({ filename: PATH, maxUses: 1 });
    expect([await decide({ url }), await decide({ url })]).toMatchObject([
      { allowed: true },
      { allowed: true },
    ]);
    expect((await get(url)).outcome).toBe('200');
    expect((await decide({ url })).code).toBe('used_up');
  });

  it('tells what an enc link hides from its holder', async () => {
    const url = signEncUrl(offlineLink(tenant, PATH, { expiry: inSeconds(-5) }));
    expect((await get(url)).outcome).toBe('403 invalid_credential');
    expect((await decide({ url })).code).toBe('expired');
  });

  it('warns that an upload link may not overwrite', async () => {
    const url = await tenant.sign({ filename: PATH, method: 'put', overwrite: false });
    expect((await decide({ url, method: 'PUT' })).message).toMatch(/may not overwrite/);
  });

  it('asks for the name of a file under a folder link', async () => {
    const url = await tenant.sign({ folder: 'ann', prefix: true });
    expect((await decide({ url })).message).toMatch(/Add a file's name/);
  });

  it("judges a URL on a proxy's host as forward-auth does", async () => {
    const link = offlineLink(tenant, PATH, { baseUrl: 'https://media.example.net' });
    expect((await decide({ url: signEncUrl(link) })).allowed).toBe(true);
    expect(await decide({ url: signEncUrl({ ...link, options: { w: 9 } }) })).toMatchObject({
      allowed: false,
      rule: { source: 'forward-auth' },
    });
  });

  it('tells the admin that the account is suspended', async () => {
    const other = await createTenant();
    const url = await other.sign({ filename: PATH });
    await other.update({ status: 'suspended' });
    const answer = await other.api('POST', '/decisions', { url }, { as: sharedServer.adminKey });
    expect(answer.body.code).toBe('account_suspended');
  });
});

it.each([
  ['nothing', () => ({}), ['body']],
  ['a URL and a token', () => ({ url: plain(), token }), ['body']],
  ['a token alone', () => ({ token }), ['permission', 'path']],
  ['an unknown permission', () => ({ token, permission: 'read', path: PATH }), ['permission']],
  ['a path beside a URL', () => ({ url: plain(), path: PATH }), ['path']],
  ['a method beside a token', () => ({ token, method: 'GET' }), ['method']],
  ['an unknown method', () => ({ url: plain(), method: 'POST' }), ['method']],
  ['an origin with no scheme', () => ({ url: plain(), origin: 'example.com' }), ['origin']],
  ["another account's URL", () => ({ url: plain().replace(tenant.id, 'zzzzzzz') }), ['url']],
])('refuses a question with %s', async (_, json, fields) => {
  const { outcome, body } = await ask(json());
  expect([outcome, Object.keys(body.error.details)]).toEqual(['400 invalid_request', fields]);
});

it('is for managers alone', async () => {
  expect((await ask({ url: plain() }, { as: token })).outcome).toBe('403 permission_denied');
});
