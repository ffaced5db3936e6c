import { randomBytes } from 'node:crypto';
import { childrenOf, READ } from '../support/access.js';
import { call, get, put, succeeded } from '../support/http.js';
import {
  encQuery,
  OFFLINE_FORMATS,
  plainQuery,
  sirvToken,
  withSig,
} from '../support/offline-links.js';
import { createTenant, inSeconds } from '../support/tenant.js';
import { publicTo, putFolder, uploadAll } from '../support/files.js';

const PATH = '/ann/a.txt';
const CONTENT = `content of ${PATH}`;
const DAY = 86_400;

let tenant;
let key;
let base;

const at = (query, path = PATH) => `${tenant.fileUrl(path)}?${query}`;
const outcomeOf = async (...args) => (await get(...args)).outcome;

beforeAll(async () => {
  tenant = await createTenant();
  key = tenant.apiKey;
  base = tenant.fileUrl('');
  await uploadAll(tenant, [PATH, '/ann/b.txt', '/ann/a.txt.bak', '/anna/a.txt', '/open/a.txt']);
  await putFolder(tenant, '/open', publicTo(['raw']));
});

describe.each(Object.entries(OFFLINE_FORMATS))('a %s link made offline', (format, sign) => {
  const refusal = (code) => `403 ${format === 'enc' ? 'invalid_credential' : code}`;

  it('opens its file, whatever credential the headers hold', async () => {
    const headers = { cookie: `access-token-${tenant.id}=junk` };
    expect((await get(sign(key, base, PATH), { as: 'junk', headers })).text).toBe(CONTENT);
  });

  it.each(['PUT', 'DELETE', 'POST'])('is refused for %s', async (method) => {
    const answer = await call(method, sign(key, base, PATH), { body: 'changed' });
    expect(answer.outcome).toBe('403 permission_denied');
  });

  it.each([
    [-1, 'expired'],
    [31 * DAY, 'expiry_too_far'],
  ])('is refused with an end %d s from now, even on a public file', async (seconds, code) => {
    expect(await outcomeOf(sign(key, base, '/open/a.txt', inSeconds(seconds)))).toBe(refusal(code));
  });

  it('is held to maxLinkTtl, or a jwt link to maxTokenTtl', async () => {
    expect(await outcomeOf(sign(key, base, PATH, inSeconds(7 * DAY + 30)))).toBe('200');
    expect(await outcomeOf(sign(key, base, PATH, inSeconds(8 * DAY)))).toBe(
      format === 'jwt' ? '200' : refusal('expiry_too_far'),
    );
  });

  it('may count milliseconds, unless it is a JWT', async () => {
    expect(await outcomeOf(sign(key, base, PATH, Date.now() + 600_000))).toBe(
      format === 'jwt' ? '403 expiry_too_far' : '200',
    );
  });

  it("has its key's access and origins, and ends with the key", async () => {
    const headers = { origin: 'https://app.example.com' };
    const limited = await tenant.createKey({
      access: childrenOf('/ann', READ),
      allowedOrigins: [headers.origin],
    });
    const link = sign(limited, base, PATH);
    expect(await outcomeOf(link, { headers })).toBe('200');
    expect(await outcomeOf(link)).toBe('403 origin_not_allowed');
    expect(await outcomeOf(sign(limited, base, '/anna/a.txt'), { headers })).toBe(
      '403 permission_denied',
    );
    succeeded(await tenant.api('DELETE', `/api-keys/${limited.id}`));
    expect(await outcomeOf(link, { headers })).toMatch(/^403 (invalid_cred|signature_mis)/);
  });

  it("is refused under another account's key", async () => {
    const { apiKey } = await createTenant();
    const link = sign({ ...apiKey, id: key.id }, base, PATH);
    expect(await outcomeOf(link)).toBe(refusal('signature_mismatch'));
  });

  it('is 404 for a missing file, and 400 beside a second credential', async () => {
    expect(await outcomeOf(sign(key, base, '/ann/none.txt'))).toBe('404 not_found');
    expect(await outcomeOf(`${sign(key, base, PATH)}&token=x`)).toBe('400 invalid_request');
  });
});

describe('plain', () => {
  it.each([
    ['without its method', (query) => query.replace('&method=get', ''), '200'],
    ['with its method in capitals', (query) => query.replace('=get', '=GET'), '200'],
    ['with a padded signature', (query) => `${query}%3D`, '200'],
    ['as a put', (query) => query.replace('=get', '=put'), '403 signature_mismatch'],
    ['without its expiry', (query) => query.replace(/^.+?&/, ''), '403 invalid_credential'],
    ['without its signature', (query) => query.replace(/&sig.*/, ''), '401 credential_missing'],
  ])('%s', async (_, change, outcome) => {
    expect(await outcomeOf(at(change(plainQuery(key, PATH))))).toBe(outcome);
  });

  it('uploads with method put, and does not download with it', async () => {
    const link = at(plainQuery(key, '/new.txt', { method: 'put' }), '/new.txt');
    expect((await put(link.replace('&method=put', ''), 'new')).outcome).toBe('201');
    expect(await outcomeOf(link)).toBe('403 permission_denied');
  });

  it('cannot be signed with a public key', async () => {
    const open = await tenant.createKey({ type: 'public', access: childrenOf('/ann', READ) });
    expect(await outcomeOf(at(plainQuery(open, PATH)))).toBe('403 signature_mismatch');
  });
});

describe('sig', () => {
  const signed = (query = '') => withSig(key, at(`${query}exp=${inSeconds(600)}`));

  it.each(['raw', 'image'])("takes the SDK's other parameters under %s", async (slug) => {
    const query = 'cache=false&cache_ttl=5&cache-ttl=5&version=2&meta-user=ann&download=true';
    const url = withSig(key, `${tenant.fileUrl(PATH, slug)}?${query}&exp=${inSeconds(600)}`);
    const { text, headers } = await get(url);
    expect([text, headers['content-disposition']]).toEqual([
      CONTENT,
      'attachment; filename="a.txt"',
    ]);
  });

  it.each([
    ['an added parameter', () => `${signed()}&utm_source=mail`, 'signature_mismatch'],
    ['another path', () => signed().replace('a.txt', 'b.txt'), 'signature_mismatch'],
    ['another version', () => signed().replace('sig=1.', 'sig=2.'), 'invalid_credential'],
    ['no exp', () => withSig(key, at('version=2')), 'invalid_credential'],
    ['exp=inf', () => withSig(key, at('exp=inf')), 'invalid_credential'],
  ])('is refused with %s', async (_, link, code) => {
    expect(await outcomeOf(link())).toBe(`403 ${code}`);
  });
});

describe('enc', () => {
  const sealed = (rest, signer = key) => encQuery(signer, `exp=${inSeconds(600)}&${rest}`);

  it.each([16, 24, 32])('opens the path inside it, under a key of %d bytes', async (size) => {
    const signer = await tenant.createKey({ secureUrlKey: randomBytes(size).toString('base64') });
    expect((await get(at(sealed(`path=${PATH}`, signer), '/ann/b.txt'))).text).toBe(CONTENT);
  });

  it.each(['download=true', 'dl'])('with %s names the download as the URL does', async (flag) => {
    const { headers } = await get(at(sealed(`path=${PATH}&${flag}`), '/shown.txt'));
    expect(headers['content-disposition']).toBe('attachment; filename="shown.txt"');
  });

  it('gives one answer for every fault', async () => {
    const queries = [
      'enc=',
      sealed(`path=${PATH}`).slice(0, -2),
      sealed(`path=${PATH}`).replace(key.id, '22222222'),
      sealed('version=2'),
      sealed('path=/ann/../a.txt'),
      sealed(`path=/ann/b.txt&path=${PATH}`),
      sealed(`path=${PATH}&exp=${inSeconds(900)}`),
      encQuery(key, `path=${PATH}`),
      encQuery(key, `path=${PATH}&exp=${inSeconds(-1)}`),
    ];
    const answers = await Promise.all(queries.map((query) => get(at(query))));
    expect(new Set(answers.map(({ outcome, text }) => outcome + text)).size).toBe(1);
    expect(answers[0].outcome).toBe('403 invalid_credential');
  });
});

describe.each([
  ['in the URL', (token, path) => get(at(`jwt=${token}`, path))],
  ['as a bearer', (token, path) => get(tenant.fileUrl(path), { as: token })],
])('jwt %s', (_, send) => {
  it.each([
    [PATH, PATH, '200'],
    [PATH, '/ann/a.txt.bak', '403 permission_denied'],
    ['/ann/', '/ann/b.txt', '200'],
    ['/ann/', '/anna/a.txt', '403 permission_denied'],
    ['/ann', '/anna/a.txt', '200'],
    ['/', '/anna/a.txt', '200'],
  ])('with aud %s gives %s: %s', async (aud, path, outcome) => {
    expect((await send(sirvToken(key, { aud, args: [] }), path)).outcome).toBe(outcome);
  });

  it.each([
    [{}, {}, '200', undefined],
    [{ exp: 1_000_000_000 }, {}, '403 expired', 'expired key'],
    [{}, { jwtSecret: 'some other secret' }, '403 signature_mismatch', 'signature mismatch'],
    [{ exp: undefined }, {}, '403 invalid_payload', 'invalid payload'],
    [{ aud: undefined }, {}, '403 invalid_payload', 'invalid payload'],
    [{ aud: 'ann/a.txt' }, {}, '403 invalid_payload', 'invalid payload'],
    [{ args: 'w=100' }, {}, '403 invalid_payload', 'invalid payload'],
    [{ aud: '/ann/b.txt' }, {}, '403 permission_denied', 'invalid payload'],
  ])('with claims %j and key %j is %s', async (claims, other, outcome, result) => {
    const answer = await send(sirvToken({ ...key, ...other }, { aud: PATH, ...claims }), PATH);
    expect([answer.outcome, answer.headers['x-sirv-auth-result']]).toEqual([outcome, result]);
  });

  it.each(['none', 'HS512'])('is refused with alg %s', async (algorithm) => {
    expect((await send(sirvToken(key, { aud: PATH }, algorithm), PATH)).status).toBe(403);
  });
});

describe('?token=', () => {
  it('downloads what the JWT may, and uploads nothing', async () => {
    const token = await tenant.issueToken({ access: childrenOf('/ann') });
    expect((await get(at(`token=${token}`))).text).toBe(CONTENT);
    expect(await outcomeOf(at(`token=${token}`, '/anna/a.txt'))).toBe('403 permission_denied');
    expect((await put(at(`token=${token}`), 'changed')).outcome).toBe('403 permission_denied');
  });

  it('takes no other credential, and no other format takes its JWT', async () => {
    const token = await tenant.issueToken({ access: childrenOf('/ann') });
    const policy = (await tenant.sign({ filename: PATH, maxUses: 9 })).split('signature=')[1];
    const queries = [
      ...[key.key, policy, sirvToken(key, { aud: PATH })].map((other) => `token=${other}`),
      ...['jwt', 'sig', 'enc', 'signature'].map(
        (name) => `expiry=${inSeconds(60)}&${name}=${token}`,
      ),
    ];
    for (const query of queries) {
      expect(await outcomeOf(at(query))).toMatch(/^403 (invalid_credential|signature_mismatch)$/);
    }
    const asBearer = await tenant.api('POST', '/signatures', { filename: PATH }, { as: policy });
    expect(asBearer.outcome).toBe('401 invalid_credential');
  });
});

it.each([
  ['ahead', () => inSeconds(600), '200'],
  ['ahead, in milliseconds', () => Date.now() + 600_000, '200'],
  ['past', () => inSeconds(-1), '403 expired'],
  ['past, in milliseconds', () => Date.now() - 1, '403 expired'],
  ['no number', () => 'soon', '400 invalid_request'],
])('honours an unsigned exp that is %s', async (_, exp, outcome) => {
  expect(await outcomeOf(at(`exp=${exp()}`, '/open/a.txt'))).toBe(outcome);
  expect(await outcomeOf(at(`exp=${exp()}`), { as: key.key })).toBe(outcome);
  expect(await outcomeOf(at(`exp=${exp()}`))).toBe('401 credential_missing');
});
