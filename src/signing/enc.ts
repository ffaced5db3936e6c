import { type CipherGCMTypes, createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { filePath, unixSeconds } from './inputs.js';
import { decodeSecureUrlKey, type SecureUrlCredentials, signingKeyOf } from './secure-url-key.js';
import { encodeOptions, encodePath, type ExpiringLink, fileUrl, type LinkOptions } from './url.js';

const IV_BYTES = 12;
const TAG_BYTES = 16;

export interface EncLink extends ExpiringLink, SecureUrlCredentials {
  options?: LinkOptions;
  /** What the URL shows in place of `path`, such as `/photo.jpg`. By default it shows `path`. */
  visiblePath?: string;
  /** 12 bytes, random by default. Two different links with one IV let others forge links. */
  iv?: Uint8Array;
}

/** A download link whose options, expiry and real path cannot be read or changed. */
export function signEncUrl(link: EncLink): string {
  const key = signingKeyOf(link);
  const path = filePath(link.path);
  const visiblePath = filePath(link.visiblePath ?? path, 'visiblePath');
  const iv = link.iv ?? randomBytes(IV_BYTES);
  if (!ArrayBuffer.isView(iv) || iv.byteLength !== IV_BYTES) {
    throw new TypeError(`iv must be ${IV_BYTES} bytes. Leave it out to get a random one.`);
  }
  const query = [
    ...encodeOptions(link.options ?? {}),
    `exp=${unixSeconds(link.expiry)}`,
    `path=${encodePath(path)}`,
  ].join('&');

  const cipher = createCipheriv(cipherFor(key), key, iv, { authTagLength: TAG_BYTES });
  const data = Buffer.concat([cipher.update(query), cipher.final(), cipher.getAuthTag()]);
  const sealed = `${Buffer.from(iv).toString('base64url')}.${data.toString('base64url')}`;
  return `${fileUrl(link.baseUrl, visiblePath)}?enc=1.${link.keyId}.${sealed}`;
}

/** The query string inside an `enc` parameter, or undefined unless this key sealed it. */
export function decryptQuery(secureUrlKey: string, iv: string, data: string): string | undefined {
  const key = decodeSecureUrlKey(secureUrlKey);
  const nonce = decodeCanonical(iv);
  const sealed = decodeCanonical(data);
  if (!key || nonce?.length !== IV_BYTES || !sealed || sealed.length < TAG_BYTES) return undefined;

  const decipher = createDecipheriv(cipherFor(key), key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
  const query = decipher.update(sealed.subarray(0, -TAG_BYTES));
  try {
    return Buffer.concat([query, decipher.final()]).toString();
  } catch {
    return undefined;
  }
}

function cipherFor(key: Buffer): CipherGCMTypes {
  return `aes-${key.length * 8}-gcm` as CipherGCMTypes;
}

/** Node's decoder ignores stray characters and spare bits, giving one link many spellings. */
function decodeCanonical(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64url');
  return bytes.toString('base64url') === text ? bytes : undefined;
}
