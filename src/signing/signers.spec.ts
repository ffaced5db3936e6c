import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { decodeUrlPath, parsePath } from '../policy/paths.js';
import { decryptQuery } from './enc.js';
import { signEncUrl, signPlainUrl, signSigUrl, signSirvUrl, tokenUrl } from './index.js';

const link = {
  secretKey: 'secret_example',
  keyId: '4fT9bZ3c',
  secureUrlKey: Buffer.alloc(32, 7).toString('base64'),
  jwtSecret: 'example-jwt-secret',
  token: 'a.b.c',
  baseUrl: 'https://files.example.com/Kq7mW2x/raw',
  path: '/docs/a.pdf',
  expiry: 1_900_000_000,
};
const signers = { signPlainUrl, signSigUrl, signEncUrl, signSirvUrl, tokenUrl };
const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));
const parameter = (url, name) => new URL(url).searchParams.get(name);

function outcomeOf(work) {
  try {
    return work();
  } catch {
    return 'refused';
  }
}

describe.each(Object.entries(signers))('%s', (_, sign) => {
  it('signs the paths that the service accepts, as URLs that a parser leaves alone', () => {
    const paths = fc.array(text, { maxLength: 3 }).map((segments) => `/${segments.join('/')}`);
    const property = fc.property(paths, text, (path, value) => {
      const url = outcomeOf(() => sign({ ...link, path, audience: '/', options: { text: value } }));
      const expected = outcomeOf(() => parsePath(path));
      if (expected === 'refused') return expect(url).toBe('refused');
      expect(new URL(url).href).toBe(url);
      expect(decodeUrlPath(new URL(url).pathname)).toBe(`/Kq7mW2x/raw${expected}`);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.each([
    ['https://CDN.example.com:443/', 'https://cdn.example.com'],
    [' cdn.example.com\n', 'https://cdn.example.com'],
    ['https://bücher.example', 'https://xn--bcher-kva.example'],
    ['http://[::1]:3000/files/Kq7mW2x/raw/', 'http://[::1]:3000/files/Kq7mW2x/raw'],
  ])('takes the baseUrl %j', (baseUrl, clean) => {
    expect(sign({ ...link, baseUrl }).split('?')[0]).toBe(`${clean}/docs/a.pdf`);
  });

  it('gives one link for both spellings of a name', () => {
    const [decomposed, composed] = ['/Menu\u0308.pdf', '/Men\u00fc.pdf'].map((path) =>
      sign({ ...link, path, iv: Buffer.alloc(12) }),
    );
    expect(decomposed).toBe(composed);
  });
});

it.each([
  ['signPlainUrl', { secretKey: undefined }, /secretKey must be a string/],
  ['signPlainUrl', { secretKey: 'public_example' }, /secret API key/],
  ['signPlainUrl', { method: 'post' }, /"get" or "put"/],
  ['signPlainUrl', { path: 'a.pdf' }, /path must start with/],
  ['signPlainUrl', { path: '/a/../b.pdf' }, /segment/],
  ['signPlainUrl', { path: `/${'ü'.repeat(1024)}` }, /2048 bytes/],
  ['signPlainUrl', { expiry: 3600 }, /not a duration/],
  ['signPlainUrl', { expiry: 1_900_000_000_000 }, /milliseconds/],
  ['signPlainUrl', { expiry: NaN }, /number of Unix seconds/],
  ['signPlainUrl', { baseUrl: '/Kq7mW2x/raw' }, /baseUrl must be like/],
  ['signPlainUrl', { baseUrl: 'ftp://example.com' }, /baseUrl must be like/],
  ['signPlainUrl', { baseUrl: 'https://example.com/?' }, /baseUrl must be like/],
  ['signPlainUrl', { baseUrl: 'https://ann@example.com' }, /baseUrl must be like/],
  ['signSigUrl', { keyId: 'secret_example' }, /not the key itself/],
  ['signSigUrl', { secureUrlKey: 'c2hvcnQ=' }, /16, 24 or 32 bytes/],
  ['signSigUrl', { options: { exp: 1 } }, /may not hold "exp"/],
  ['signSigUrl', { options: { w: undefined } }, /options\.w must be/],
  ['signSigUrl', { options: { text: '😀'.slice(1) } }, /half of a character/],
  ['signEncUrl', { options: { path: '/b.pdf' } }, /may not hold "path"/],
  ['signEncUrl', { iv: Buffer.alloc(16) }, /iv must be 12 bytes/],
  ['signEncUrl', { visiblePath: 'a.pdf' }, /visiblePath must start with/],
  ['signSirvUrl', { path: '/v1.2/README' }, /every path that starts with it/],
  ['signSirvUrl', { audience: '/other/' }, /audience must be/],
  ['signSirvUrl', { audience: '/docs/a.p' }, /audience must be/],
  ['tokenUrl', { token: '"a.b.c"' }, /no quotes/],
])('%s refuses %j', (name, change, message) => {
  expect(() => signers[name]({ ...link, ...change })).toThrow(message);
});

it.each([
  [{ expiry: link.expiry + 0.9 }, {}],
  [{ secretKey: `${link.secretKey}\n` }, {}],
  [{ method: 'PUT' }, { method: 'put' }],
])('signs %j as it does the clean input', (typed, clean) => {
  expect(signPlainUrl({ ...link, ...typed })).toBe(signPlainUrl({ ...link, ...clean }));
});

it.each([16, 24, 32])('encrypts under %i bytes, with a new IV each time', (bytes) => {
  const secureUrlKey = Buffer.alloc(bytes, 7).toString('base64');
  const [first, second] = [1, 2].map(() =>
    parameter(signEncUrl({ ...link, secureUrlKey, path: '/a&exp=9+.pdf' }), 'enc').split('.'),
  );

  expect(first[2]).not.toBe(second[2]);
  expect(decryptQuery(secureUrlKey, first[2], first[3])).toBe(
    'exp=1900000000&path=/a%26exp%3D9%2B.pdf',
  );
});

it('widens a jwt link to the audience asked for', () => {
  const token = parameter(signSirvUrl({ ...link, audience: '/docs/' }), 'jwt');

  expect(decodeJwt(token)).toEqual({ aud: '/docs/', exp: link.expiry });
});
