import { filePath, requireText, unixSeconds } from './inputs.js';
import { macOf, sameText } from './mac.js';
import { type ExpiringLink, fileUrl } from './url.js';

export type LinkMethod = 'get' | 'put';

export interface PlainLink extends ExpiringLink {
  /** The whole secret API key, `secret_...`. */
  secretKey: string;
  /** `get`, the default, also covers HEAD. */
  method?: LinkMethod;
}

export function signPlainUrl(link: PlainLink): string {
  const secretKey = requireText('secretKey', link.secretKey).trim();
  if (!secretKey.startsWith('secret_')) {
    throw new TypeError('secretKey must be a secret API key, which starts with "secret_".');
  }
  const method = requireText('method', link.method ?? 'get').toLowerCase();
  if (method !== 'get' && method !== 'put') throw new TypeError('method must be "get" or "put".');
  const path = filePath(link.path);
  const expiry = unixSeconds(link.expiry);
  const signature = plainSignature(secretKey, path, expiry, method);
  return `${fileUrl(link.baseUrl, path)}?expiry=${expiry}&method=${method}&signature=${signature}`;
}

/** `path` is decoded and has its leading slash, which the signed text leaves out. */
export function plainSignature(
  secretKey: string,
  path: string,
  expiry: number | string,
  method: LinkMethod,
): string {
  return macOf(secretKey, `${path.slice(1)}?expiry=${expiry}&method=${method}`);
}

export function verifyPlain(
  secretKey: string,
  path: string,
  expiry: string,
  method: LinkMethod,
  signature: string,
): boolean {
  // A file name may contain "?expiry=", so the signed text is ambiguous unless this is all digits.
  if (!/^\d+$/.test(expiry)) return false;
  return sameText(plainSignature(secretKey, path, expiry, method), signature);
}
