// Signs as a customer would from the documented rules. It shares no code with src/signing.
import { createCipheriv, createHmac, randomBytes } from 'node:crypto';
import jsonwebtoken from 'jsonwebtoken';
import { encodePath, inSeconds } from './tenant.js';

const hmac = (key, text) => createHmac('sha256', key).update(text).digest('base64url');
const bytesOf = (key) => Buffer.from(key.secureUrlKey, 'base64');

export function plainQuery(key, path, { expiry = inSeconds(600), method = 'get' } = {}) {
  const query = `expiry=${expiry}&method=${method}`;
  return `${query}&signature=${hmac(key.key, `${path.slice(1)}?${query}`)}`;
}

export function withSig(key, url) {
  return `${url}&sig=1.${key.id}.${hmac(bytesOf(key), url.replace(/^https?:\/\//, ''))}`;
}

export function encQuery(key, plaintext) {
  const iv = randomBytes(12);
  const cipher = createCipheriv(`aes-${bytesOf(key).length * 8}-gcm`, bytesOf(key), iv);
  const data = Buffer.concat([cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  return `enc=1.${key.id}.${iv.toString('base64url')}.${data.toString('base64url')}`;
}

/** The claims go in as text, so that the library does not refuse the bad ones that tests need. */
export function sirvToken(key, claims, algorithm = 'HS256') {
  const payload = JSON.stringify({ exp: inSeconds(600), ...claims });
  return jsonwebtoken.sign(payload, key.jwtSecret, { algorithm });
}

/** Each makes a download link. `base` is what comes before the file's path. */
export const OFFLINE_FORMATS = {
  plain: (key, base, path, expiry = inSeconds(600)) =>
    `${base}${encodePath(path)}?${plainQuery(key, path, { expiry })}`,
  sig: (key, base, path, expiry = inSeconds(600)) =>
    withSig(key, `${base}${encodePath(path)}?exp=${expiry}`),
  enc: (key, base, path, expiry = inSeconds(600)) =>
    `${base}${encodePath(path)}?${encQuery(key, `exp=${expiry}&path=${encodeURIComponent(path)}`)}`,
  jwt: (key, base, path, expiry = inSeconds(600)) =>
    `${base}${encodePath(path)}?jwt=${sirvToken(key, { aud: path, exp: expiry })}`,
};
