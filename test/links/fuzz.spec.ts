import fc from 'fast-check';
import { succeeded } from '../support/http.js';
import { startBehindProxy } from '../support/many-visitors.js';
import { encQuery, sirvToken, withSig } from '../support/offline-links.js';
import { solid } from '../support/pictures.js';
import { createTenant, inSeconds } from '../support/tenant.js';

const DOMAIN = 'media.example.test';
const EXP = inSeconds(3600);
const NAMES = [
  ...[
    'expiry',
    'exp',
    'method',
    'signature',
    'sig',
    'enc',
    'jwt',
    'token',
    'path',
    'dl',
    'download',
  ],
  ...['w', 'text', 'watermark', 'profile', 'format', 'meta-a', '__proto__', 'constructor', ''],
];
const PIECES = [
  ...[
    '/',
    '//',
    '.',
    '..',
    '%',
    '%2F',
    '%2e',
    '%00',
    '%0a',
    '%ff',
    '%C3',
    '%ED%A0%80',
    '%25',
    '\\',
  ],
  ...[
    '?',
    '&',
    '&amp;',
    '=',
    '#',
    '+',
    ';',
    '"',
    '\xe9',
    '\xc3\xa9',
    '_s',
    'p1.',
    '1.',
    'e30.',
    'get',
  ],
  ...['a.png', '/a.png', '-1', '1e309', '9'.repeat(20), 'a'.repeat(2100), String(EXP)],
];

/** Anything that an HTTP client can put on a request line. */
const text = fc
  .array(fc.oneof(fc.constantFrom(...PIECES), fc.stringMatching(/^[!-~]{1,6}$/)), { maxLength: 4 })
  .map((pieces) => pieces.join(''));
const query = fc
  .array(fc.tuple(fc.constantFrom(...NAMES), text), { maxLength: 3 })
  .map((pairs) => pairs.map((pair) => pair.join('=')).join('&'));
const scalar = fc.oneof(
  text,
  fc.constantFrom(null, true, 0, -1, 1.5, 60, EXP, 1e15, 1e308, '\0', '\ud800', '/\ud800.png'),
);
const value = fc.oneof(
  scalar,
  fc.array(scalar, { maxLength: 2 }),
  fc.dictionary(fc.constantFrom(...NAMES, 'toString'), scalar, { maxKeys: 2 }),
  fc.constant([{ toString: 1 }]),
  fc.jsonValue({ maxDepth: 2 }),
);
/** One or two bad fields, so that the others let a request get far. */
const fieldsAmong = (...names) =>
  fc.dictionary(fc.constantFrom(...names), value, { minKeys: 1, maxKeys: 2 });

let server;
let send;
let tenant;
let file;

/** A request that hung would run into the test's time limit. */
async function neverFails(arbitraries, request, outcomes) {
  const seen = new Set();
  const property = fc.asyncProperty(...arbitraries, async (...input) => {
    const { status, outcome, body } = await request(...input);
    seen.add(outcome);
    expect(status).toBeLessThan(500);
    if (status >= 400) expect(body.error.code).not.toBe('rate_limited');
  });
  await fc.assert(property, {
    seed: 11,
    numRuns: 200,
    endOnFailure: true,
  });
  expect([...seen]).toEqual(expect.arrayContaining(outcomes));
}

beforeAll(async () => {
  ({ server, send } = await startBehindProxy());
  tenant = await createTenant(server);
  await tenant.update({ domains: [DOMAIN] });
  await tenant.upload('/a.png', await solid('red', 8, 8));
  file = tenant.fileUrl('/a.png', 'image');
});
afterAll(() => server.stop());

describe('no 500 and no hang for', () => {
  it('any path', () => {
    const starts = ['/', '/_s/', `/${tenant.id}/`, `/${tenant.id}/raw/`, '/api/v1/access_tokens/'];
    const hosts = fc.constantFrom(server.url, `http://${DOMAIN}`);
    return neverFails(
      [fc.constantFrom('GET', 'PUT', 'DELETE'), hosts, fc.constantFrom(...starts), text],
      (method, ...url) => send(method, url.join(''), { as: tenant.key, via: server }),
      ['201', '400 invalid_path', '404 not_found'],
    );
  });

  it('any query', () =>
    neverFails([query], (junk) => send('GET', `${file}?${junk}`, { as: tenant.key }), [
      '200',
      '400 invalid_request',
      '403 invalid_credential',
    ]));

  it('any splice into a link of any format', async () => {
    const kinds = [{}, { downloadAs: 'b' }, ...['sig', 'enc', 'jwt'].map((format) => ({ format }))];
    const links = await Promise.all([
      ...kinds.map((fields) => tenant.sign({ filename: 'a.png', ...fields })),
      tenant.sign({ folder: '/', prefix: true }).then((folder) => `${folder}a.png`),
      tenant.issueToken().then((token) => `http://${DOMAIN}/a.png?token=${token}`),
    ]);
    const splice = (link, place, length, junk) => {
      const start = `http://${DOMAIN}/`.length;
      const at = start + (place % (link.length - start + 1));
      return send('GET', link.slice(0, at) + junk + link.slice(at + length), { via: server });
    };
    await neverFails([fc.constantFrom(...links), fc.nat(), fc.nat(60), text], splice, [
      '403 invalid_credential',
      '403 signature_mismatch',
    ]);
  });

  it.each([
    ['sig', (junk) => withSig(tenant.apiKey, `${file}?${junk}&exp=${EXP}`)],
    ['enc', (junk) => `${file}?${encQuery(tenant.apiKey, `${junk}&exp=${EXP}&path=/a.png`)}`],
  ])('any query that %s rightly signs', (_, link) =>
    neverFails([query], (junk) => send('GET', link(junk)), ['200', '400 invalid_request']),
  );

  it('any claims that jwt rightly signs', () =>
    neverFails(
      [fieldsAmong('aud', 'args', 'exp', 'iat', 'nbf', 'sub', 'jti')],
      (claims) => send('GET', `${file}?jwt=${sirvToken(tenant.apiKey, { aud: '/', ...claims })}`),
      ['200', '400 invalid_request', '403 invalid_payload'],
    ));

  it('any request for a link, or the link that it gets', () => {
    const kinds = [{}, { method: 'put' }, ...['sig', 'enc', 'jwt'].map((format) => ({ format }))];
    const fields = fieldsAmong(
      ...['filename', 'folder', 'method', 'expiry', 'expiresIn', 'roundTo', 'slug', 'maxSize'],
      ...[
        'contentTypes',
        'overwrite',
        'maxUses',
        'allowedOrigins',
        'downloadAs',
        'options',
        'prefix',
      ],
    );
    const signAndUse = async (kind, junk) => {
      const answer = await tenant.api('POST', '/signatures', {
        filename: 'a.png',
        ...kind,
        ...junk,
      });
      return answer.status === 200 ? send('GET', answer.body.url, { via: server }) : answer;
    };
    return neverFails([fc.constantFrom(...kinds), fields], signAndUse, [
      '200',
      '400 invalid_request',
    ]);
  });

  it("any body on Sirv's and AuthManager's routes", async () => {
    const login = { clientId: tenant.apiKey.id, clientSecret: tenant.key };
    const { token } = succeeded(await send('POST', `${server.url}/v2/token`, { json: login }));
    const request = (method, route, good, ...others) =>
      fc.tuple(fc.constant([method, route, good]), fieldsAmong(...Object.keys(good), ...others));
    const link = { filename: '/a.png', expiresIn: 60 };
    const requests = fc.oneof(
      request('POST', '/v2/token', login),
      request('POST', '/v2/files/jwt', link, 'key', 'alias', 'secureParams', 'insecureParams'),
      request('PUT', `/api/v1/access_tokens/${tenant.id}`, { accessToken: token }),
    );
    await neverFails(
      [requests],
      ([[method, route, good], junk]) =>
        send(method, server.url + route, { as: token, json: { ...good, ...junk } }),
      ['200', '400 invalid_request', '401 invalid_credential'],
    );
  });
});
