import { randomUUID } from 'node:crypto';
import { childrenOf } from '../support/access.js';
import { call, get, put } from '../support/http.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';

const APP = 'https://app.example.com';
const OTHER = 'https://other.example.com';

let tenant;
let certificate;

const jwt = (claims) =>
  certificate.jwt({ access: childrenOf('/ann'), allowedOrigins: [APP], ...claims });
const routeOf = (accountId, host = sharedServer.url) => `${host}/api/v1/access_tokens/${accountId}`;
const begin = (accessToken, { origin = APP, url = `${routeOf(tenant.id)}?set-cookie=true` } = {}) =>
  call('PUT', url, { json: { accessToken }, headers: { origin }, via: sharedServer });
const cookieIn = ({ headers }) => headers['set-cookie']?.[0].split('; ');
const readerOf = ({ headers }) => [
  headers['access-control-allow-origin'],
  headers['access-control-allow-credentials'],
];

beforeAll(async () => {
  tenant = await createTenant();
  certificate = await tenant.addCertificate();
  await tenant.upload('/ann/a.txt');
});

describe('PUT /api/v1/access_tokens/{accountId}', () => {
  it('sets a cookie that lasts as long as the token', async () => {
    const token = jwt();
    const answer = await begin(token);
    const { accessToken, ttlSeconds } = answer.body;
    expect([answer.outcome, accessToken, ...readerOf(answer)]).toEqual(['200', token, APP, 'true']);
    expect(ttlSeconds).toBeGreaterThan(480);
    expect(ttlSeconds).toBeLessThanOrEqual(600);
    expect(cookieIn(answer)).toEqual([
      `access-token-${tenant.id}=${token}`,
      `Max-Age=${ttlSeconds}`,
      `Path=/${tenant.id}/`,
      'HttpOnly',
      'Secure',
      'Partitioned',
      'SameSite=None',
    ]);
  });

  it('answers a credentialed preflight', async () => {
    const answer = await call('OPTIONS', routeOf(tenant.id), {
      headers: { origin: APP, 'access-control-request-headers': 'content-type' },
    });
    expect([answer.outcome, ...readerOf(answer)]).toEqual(['204', APP, 'true']);
    expect(answer.headers['access-control-allow-headers']).toBe('content-type');
  });

  it('takes a token too big for a cookie only with set-cookie=false', async () => {
    const token = jwt({ padding: 'x'.repeat(4000) });
    const checked = await begin(token, { url: `${routeOf(tenant.id)}?set-cookie=false` });
    expect([checked.outcome, cookieIn(checked)]).toEqual(['200', undefined]);
    const refused = await begin(token);
    expect([refused.outcome, cookieIn(refused)]).toEqual(['400 invalid_request', undefined]);
    expect(refused.body.error.message).toMatch(/a cookie has room for/);
  });

  it.each([
    ['another origin', () => jwt({ allowedOrigins: [OTHER] }), '403 origin_not_allowed'],
    ['an expired token', () => jwt({ exp: inSeconds(-1) }), '401 expired'],
    ['a token with cookie syntax', () => `${jwt()}; Domain=a.test`, '401 invalid_credential'],
    ['an API key', () => tenant.key, '403 permission_denied'],
    ['the admin key', () => sharedServer.adminKey, '403 permission_denied'],
    ['no token', () => undefined, '400 invalid_request'],
    ['a long body', () => 'x'.repeat(20_000), '413 too_large'],
  ])('refuses %s, and lets the page read why', async (_, token, outcome) => {
    const answer = await begin(token());
    expect([answer.outcome, cookieIn(answer)]).toEqual([outcome, undefined]);
    expect(readerOf(answer)).toEqual([APP, 'true']);
  });

  it("refuses another account's token", async () => {
    const other = await createTenant();
    await other.addCertificate();
    expect((await begin(jwt(), { url: routeOf(other.id) })).outcome).toBe('401 signature_mismatch');
  });

  it("on a custom domain, serves that domain's account alone", async () => {
    const owner = await createTenant();
    const domain = `${randomUUID()}.test`;
    await owner.update({ domains: [domain] });
    const own = await begin(await owner.issueToken(), {
      url: routeOf(owner.id, `http://${domain}`),
    });
    // Over plain HTTP a browser would drop a Secure cookie.
    expect(cookieIn(own).slice(2)).toEqual(['Path=/', 'HttpOnly', 'SameSite=Lax']);
    const foreign = await begin(jwt(), { url: routeOf(tenant.id, `http://${domain}`) });
    expect(foreign.outcome).toBe('401 invalid_credential');
  });
});

describe('DELETE /api/v1/access_tokens/{accountId}', () => {
  it('clears the very cookie that PUT set', async () => {
    const [, , ...attributes] = cookieIn(await begin(jwt()));
    const answer = await call('DELETE', routeOf(tenant.id), { headers: { origin: APP } });
    expect([answer.outcome, ...readerOf(answer)]).toEqual(['204', APP, 'true']);
    expect(cookieIn(answer)).toEqual([`access-token-${tenant.id}=`, 'Max-Age=0', ...attributes]);
  });

  it('puts nothing but an account id into the header', async () => {
    const answer = await call('DELETE', routeOf('a%0d%0ab%3Bc'));
    expect([answer.outcome, cookieIn(answer)]).toEqual(['401 invalid_credential', undefined]);
  });
});

describe('the cookie', () => {
  const sending = (token, headers) => ({
    headers: { cookie: `a=b; access-token-${tenant.id}=${token}`, ...headers },
  });
  const download = (...args) => get(tenant.fileUrl('/ann/a.txt'), sending(...args));

  it("opens a download for the token's origins alone", async () => {
    expect(readerOf(await download(jwt(), { origin: APP }))).toEqual([APP, 'true']);
    expect((await download(jwt(), { referer: `${APP}/page` })).outcome).toBe('200');
    expect((await download(jwt(), { origin: OTHER })).outcome).toBe('403 origin_not_allowed');
  });

  it('lets no other site read a download when the token lists no origin', async () => {
    const answer = await download(jwt({ allowedOrigins: undefined }), { origin: OTHER });
    expect([answer.outcome, ...readerOf(answer)]).toEqual(['200', undefined, undefined]);
  });

  it('opens neither an upload nor an API route', async () => {
    const options = sending(jwt(), { origin: APP });
    const answers = [
      await put(tenant.fileUrl('/ann/b.txt'), 'b', options),
      await get(`${tenant.base}/files/details?filePath=/ann/a.txt`, options),
    ];
    expect(answers.map(({ outcome }) => outcome)).toEqual(Array(2).fill('401 credential_missing'));
  });
});
