import { everythingIn } from '../support/access.js';
import { call, get } from '../support/http.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';
import { query } from '../support/uploads.js';

const access = everythingIn('/');
const APP = 'https://app.example.com';
const BY_CREDENTIAL = 'Authorization, Authorization-Token, Cookie';
const BY_ORIGIN = 'Origin, Referer';
const fromApp = { headers: { origin: APP } };

/** An account with a private file and a public one, and each way to open them. */
async function createSite(settings) {
  const tenant = await createTenant(sharedServer, settings);
  await tenant.upload('/a');
  await tenant.upload('/open/a');
  await query(
    tenant,
    `INSERT INTO public_folders (account_id, path, permissions)
     VALUES ($1, '/open', '[{"scope": "Children", "permissions": {"file": {"downloadFile": ["*"]}}}]')`,
  );
  const { jwt } = await tenant.addCertificate();
  const token = (claims) => jwt({ access, exp: inSeconds(86_400), ...claims });
  const url = tenant.fileUrl('/a');
  return {
    tenant,
    link: async (terms) =>
      get(await tenant.sign({ filename: 'a', expiresIn: 86_400, ...terms }), fromApp),
    query: (claims) => get(`${url}?token=${token(claims)}`, fromApp),
    header: (claims) => get(url, { as: token(claims), ...fromApp }),
    cookie: (claims, origin = APP) =>
      get(url, { headers: { origin, cookie: `access-token-${tenant.id}=${token(claims)}` } }),
    nothing: () => get(tenant.fileUrl('/open/a'), fromApp),
  };
}

let plain;
let shared;
beforeAll(async () => {
  [plain, shared] = [await createSite(), await createSite({ sharedCacheTtl: 7200 })];
});

const cachingOf = ({ status, headers }) => [status, headers['cache-control'], headers.vary];
const bound = { allowedOrigins: [APP] };

it.each([
  ['link', {}, 'private, max-age=3600', 'public, max-age=7200', undefined],
  ['query', {}, 'private, max-age=3600', 'public, max-age=7200', undefined],
  ['nothing', {}, 'private, max-age=0', 'public, max-age=7200', undefined],
  ['link', bound, 'private, max-age=3600', 'private, max-age=3600', BY_ORIGIN],
  ['link', { maxUses: 5 }, 'private, no-store', 'private, no-store', undefined],
  ['header', {}, 'private, max-age=0', 'private, max-age=0', BY_CREDENTIAL],
  ['cookie', bound, 'private, max-age=0', 'private, max-age=0', `${BY_CREDENTIAL}, ${BY_ORIGIN}`],
])(
  'opened by %s %j: "%s", and with sharedCacheTtl "%s"',
  async (way, terms, usually, ifShared, vary) => {
    expect(cachingOf(await plain[way](terms))).toEqual([200, usually, vary]);
    expect(cachingOf(await shared[way](terms))).toEqual([200, ifShared, vary]);
  },
);

it('does not share a public file that only some sites may embed', async () => {
  const site = await createSite({ sharedCacheTtl: 7200, publicOrigins: [APP] });
  expect(cachingOf(await site.nothing())).toEqual([200, 'private, max-age=0', BY_ORIGIN]);
});

it('lets no copy outlive the link, the token or the key behind them', async () => {
  for (const site of [plain, shared]) {
    const { key: as } = await site.tenant.createKey({ expiresAt: new Date(Date.now() + 100_000) });
    for (const { headers } of [
      await site.link({ expiresIn: 100 }),
      await site.query({ exp: inSeconds(100) }),
      await get(await site.tenant.sign({ filename: 'a' }, { as })),
    ]) {
      const maxAge = Number(/max-age=(\d+)/.exec(headers['cache-control'])[1]);
      expect(maxAge).toBeGreaterThan(0);
      expect(maxAge).toBeLessThanOrEqual(100);
    }
  }
});

it('serves a public file to a good credential with no right, and never to a bad one', async () => {
  const url = plain.tenant.fileUrl('/open/a');
  const { key } = await plain.tenant.createKey({ type: 'public' });
  expect((await get(url, { as: key })).outcome).toBe('200');
  expect((await get(url, { as: `${key}x` })).outcome).toBe('403 invalid_credential');
});

describe('CORS', () => {
  const readersOf = ({ status, headers }) => [
    status,
    headers['access-control-allow-origin'],
    headers['access-control-allow-credentials'],
  ];

  it('answers a preflight with no credential, on file URLs and API routes', async () => {
    const asked = 'authorization,content-range';
    const headers = {
      origin: APP,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': asked,
    };
    for (const url of [plain.tenant.fileUrl('/new'), `${sharedServer.url}/signatures`]) {
      expect(await call('OPTIONS', url, { headers })).toMatchObject({
        status: 204,
        headers: {
          'access-control-allow-origin': APP,
          'access-control-allow-methods': expect.stringContaining('PUT'),
          'access-control-allow-headers': asked,
        },
      });
    }
  });

  it('lets any page read the answer to a credential that it sent, refusals too', async () => {
    const [allowed, refused] = [await plain.link(), await plain.header({ access: {} })];
    expect([allowed, refused].map(readersOf)).toEqual([
      [200, '*', undefined],
      [403, '*', undefined],
    ]);
    expect(allowed.headers['access-control-expose-headers'].split(', ')).toEqual(
      expect.arrayContaining(['ETag', 'Content-Range', 'Content-Disposition', 'X-Auth-Result']),
    );
  });

  it("lets only the token's origins read what its cookie opened", async () => {
    expect(readersOf(await plain.cookie(bound))).toEqual([200, APP, 'true']);
    expect(readersOf(await plain.cookie({}))).toEqual([200, undefined, undefined]);
    expect(readersOf(await plain.cookie(bound, 'https://example.net'))).toEqual([
      403,
      '*',
      undefined,
    ]);
  });
});
