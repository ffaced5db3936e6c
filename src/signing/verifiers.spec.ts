import fc from 'fast-check';
import { decryptQuery, signEncUrl } from './enc.js';
import { sameText } from './mac.js';
import { plainSignature, verifyPlain } from './plain.js';
import { isPolicyToken, openPolicy, sealPolicy } from './policy.js';
import { signSigUrl, verifySig } from './sig.js';
import { signSirvUrl, verifySirvJwt } from './sirv-jwt.js';

const key = Buffer.alloc(32, 7).toString('base64');
const otherKey = Buffer.alloc(32, 8).toString('base64');
const link = {
  keyId: '4fT9bZ3c',
  secureUrlKey: key,
  jwtSecret: key,
  baseUrl: 'https://example.com',
  path: '/a.pdf',
  expiry: 1_900_000_000,
};
const after = (url, marker) => url.split(marker)[1];

/** Each format's good arguments, and whether some arguments pass. The key comes first. */
const formats = [
  [
    'plain',
    ['a.pdf', '1900000000', 'get', plainSignature(key, '/a.pdf', link.expiry, 'get')],
    (secret, name, ...rest) => verifyPlain(secret, `/${name}`, ...rest),
  ],
  ['sig', after(signSigUrl(link), '://').split('&sig=1.4fT9bZ3c.'), verifySig],
  [
    'enc',
    after(signEncUrl(link), 'enc=1.4fT9bZ3c.').split('.'),
    (...args) => decryptQuery(...args) !== undefined,
  ],
  ['jwt', [after(signSirvUrl(link), 'jwt=')], verifySirvJwt],
  [
    'policy',
    [sealPolicy(Buffer.from(key), { maxUses: 1 })],
    (secret, token) => openPolicy(Buffer.from(secret), token) !== undefined,
  ],
];

function* singleEdits(text) {
  const characters = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_+/=. é';
  for (let at = 0; at <= text.length; at++) {
    yield text.slice(0, at);
    for (const character of ['', ...characters]) {
      yield text.slice(0, at) + character + text.slice(at + 1);
    }
    for (const character of '=. ') yield text.slice(0, at) + character + text.slice(at);
  }
}

describe.each(formats)('%s', (_, good, passes) => {
  it('passes under its own key alone', () => {
    const outcomes = [key, otherKey, '', 'short'].map((secret) => passes(secret, ...good));
    expect(outcomes).toEqual([true, false, false, false]);
  });

  it('has one spelling: no edit of a character passes', () => {
    const passing = good.flatMap((text, index) =>
      [...singleEdits(text)].filter(
        (edited) => edited !== text && passes(key, ...good.with(index, edited)),
      ),
    );
    expect(passing).toEqual([]);
  });

  it('refuses any text without throwing', () => {
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[\w.-]{0,80}$/));
    const property = fc.property(
      fc.nat(good.length - 1),
      text,
      (index, noise) => !passes(key, ...good.with(index, noise)),
    );
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

it('does not let part of a name pass as the expiry of a plain link', () => {
  const signature = plainSignature(key, '/a.pdf?expiry=9', 1, 'get');

  expect(verifyPlain(key, '/a.pdf', '9?expiry=1', 'get', signature)).toBe(false);
});

it('opens a policy to its payload, and tells it from other signatures', () => {
  const payload = { path: '/报告.pdf', maxUses: 1 };
  const token = sealPolicy(Buffer.from(key), payload);

  expect(openPolicy(Buffer.from(key), token)).toEqual(payload);
  const texts = [token, plainSignature(key, '/a', 1, 'get'), after(signSirvUrl(link), 'jwt=')];
  expect(texts.map(isPolicyToken)).toEqual([true, false, false]);
});

it.each([
  ['abc', 'abc', true],
  ['abc', 'ab', false],
  ['é', 'e', false],
  ['\ud800', '\ud801', false],
])('sameText(%j, %j) is %s', (a, b, same) => {
  expect(sameText(a, b)).toBe(same);
});
