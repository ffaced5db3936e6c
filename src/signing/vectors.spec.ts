import { webcrypto } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { base64url, importJWK, jwtVerify } from 'jose';
import { decryptQuery } from './enc.js';
import { signEncUrl, signPlainUrl, signSigUrl, signSirvUrl, tokenUrl } from './index.js';
import { verifyPlain } from './plain.js';
import { verifySig } from './sig.js';
import { verifySirvJwt } from './sirv-jwt.js';

const page = readFileSync(new URL('../../docs/link-formats.md', import.meta.url), 'utf8');

function vector(format) {
  const section = page.split(/^### /m).find((text) => text.split(/\s/)[0] === format);
  const { url, ...rest } = JSON.parse(/```json([^`]+)```/.exec(section)[1]);
  return { ...rest, url, query: Object.fromEntries(new URL(url).searchParams) };
}

const [plain, sig, enc, jwt, token] = ['plain', 'sig', 'enc', 'jwt', 'token'].map(vector);

describe('the documented vectors, by pathgate/signing', () => {
  it.each([
    ['plain', signPlainUrl, plain],
    ['sig', signSigUrl, sig],
    ['enc', (input) => signEncUrl({ ...input, iv: Uint8Array.from(input.iv) }), enc],
    ['jwt', signSirvUrl, jwt],
    ['token', tokenUrl, token],
  ])('signs %s', (_, sign, { input, url }) => {
    expect(sign(input)).toBe(url);
  });

  it('verifies them', () => {
    const { expiry, method, signature } = plain.query;
    const [, , mac] = sig.query.sig.split('.');
    const [, , iv, data] = enc.query.enc.split('.');
    const { secretKey, path } = plain.input;

    expect(verifyPlain(secretKey, path, expiry, method, signature)).toBe(true);
    expect(verifySig(sig.input.secureUrlKey, sig.message, mac)).toBe(true);
    expect(decryptQuery(enc.input.secureUrlKey, iv, data)).toBe(enc.message);
    expect(verifySirvJwt(jwt.input.jwtSecret, jwt.query.jwt)).toBe(true);
  });
});

describe('the documented vectors, by WebCrypto and jose', () => {
  const { subtle } = webcrypto;
  const utf8 = (text) => Uint8Array.from(Buffer.from(text));
  const fromBase64 = (text) => Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0));
  const currentDate = new Date(1_899_999_500_000);

  async function hmac(secret, message) {
    const algorithm = { name: 'HMAC', hash: 'SHA-256' };
    const key = await subtle.importKey('raw', secret, algorithm, false, ['sign']);
    return base64url.encode(new Uint8Array(await subtle.sign('HMAC', key, utf8(message))));
  }

  it('plain', async () => {
    const { secretKey, path, expiry, method } = plain.input;

    expect(plain.message).toBe(`${path.slice(1)}?expiry=${expiry}&method=${method}`);
    expect(plain.query.signature).toBe(await hmac(utf8(secretKey), plain.message));
  });

  it('sig', async () => {
    const mac = await hmac(fromBase64(sig.input.secureUrlKey), sig.message);

    expect(sig.url).toBe(`https://${sig.message}&sig=1.${sig.input.keyId}.${mac}`);
  });

  it('enc', async () => {
    const { keyId, secureUrlKey, path, expiry } = enc.input;
    const iv = Uint8Array.from(enc.input.iv);
    const secret = fromBase64(secureUrlKey);
    const key = await subtle.importKey('raw', secret, 'AES-GCM', false, ['encrypt']);
    const data = await subtle.encrypt({ name: 'AES-GCM', iv }, key, utf8(enc.message));

    const sealed = [iv, new Uint8Array(data)].map(base64url.encode).join('.');
    expect(enc.query.enc).toBe(`1.${keyId}.${sealed}`);
    const inside = Object.fromEntries(new URLSearchParams(enc.message));
    expect(inside).toMatchObject({ path, exp: String(expiry) });
  });

  it('jwt', async () => {
    const { jwtSecret, path, expiry, options } = jwt.input;
    const { payload } = await jwtVerify(jwt.query.jwt, utf8(jwtSecret), { currentDate });

    expect(payload).toEqual({ aud: path, exp: expiry, args: options });
    expect(jwt.query.jwt).toBe(`${jwt.message}.${await hmac(utf8(jwtSecret), jwt.message)}`);
  });

  it('token', async () => {
    const key = await importJWK(token.publicKey, 'ES256');
    const { payload } = await jwtVerify(token.query.token, key, { currentDate });

    expect(payload).toEqual(token.claims);
  });
});
