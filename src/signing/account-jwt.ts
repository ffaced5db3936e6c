import { createPrivateKey, KeyObject, sign } from 'node:crypto';
import { filePath, requireText, unixSeconds } from './inputs.js';
import type { PathPermission } from './path-permissions.js';
import { encodeJson, type FileAddress, fileUrl } from './url.js';

const MAX_JWT_BYTES = 8192;
const MIN_RSA_BITS = 2048;

export interface AccountJwt {
  /** RSA of 2048 bits or more, or EC P-256. A `KeyObject` saves parsing the PEM on every call. */
  privateKey: string | Buffer | KeyObject;
  /** The `kid` of the account's certificate. Without it, every certificate is tried. */
  kid?: string;
  /** Unix seconds. It becomes `exp`. */
  expiry: number;
  sub?: string;
  jti?: string;
  accountId?: string;
  allowedOrigins?: string[];
  access?: { pathPermissions?: PathPermission[]; tagPermissions?: { write: string[] } };
  [claim: string]: unknown;
}

export interface TokenLink extends FileAddress {
  /** An account JWT. Whoever sees the link can use all of its rights. */
  token: string;
}

/** RS256 or ES256, by the key's type. `iat` defaults to now, as revoking a user relies on it. */
export function signAccountJwt({ privateKey, kid, expiry, ...claims }: AccountJwt): string {
  if ('exp' in claims) throw new TypeError('Pass the end of the token as expiry, not as exp.');
  if ('pathPermissions' in claims) throw new TypeError('pathPermissions belongs inside access.');
  const key = readPrivateKey(privateKey);
  const header = encodeJson({ alg: algorithmOf(key), typ: 'JWT', kid });
  const iat = claims.iat ?? Math.floor(Date.now() / 1000);
  const signed = `${header}.${encodeJson({ ...claims, iat, exp: unixSeconds(expiry) })}`;
  const signature = sign('sha256', Buffer.from(signed), { key, dsaEncoding: 'ieee-p1363' });
  const token = `${signed}.${signature.toString('base64url')}`;
  if (token.length > MAX_JWT_BYTES) {
    throw new TypeError(
      `The token is ${token.length} bytes, and the limit is ${MAX_JWT_BYTES}. ` +
        'Grant folders in place of single files.',
    );
  }
  return token;
}

/** A download link that carries an account JWT. */
export function tokenUrl({ token, baseUrl, path }: TokenLink): string {
  const jwt = requireText('token', token).trim();
  if (!/^[\w-]+\.[\w-]+\.[\w-]+$/.test(jwt)) {
    throw new TypeError('token must be a bare JWT, with no quotes and no "Bearer".');
  }
  return `${fileUrl(baseUrl, filePath(path))}?token=${jwt}`;
}

function readPrivateKey(key: AccountJwt['privateKey']): KeyObject {
  if (key instanceof KeyObject) {
    if (key.type === 'private') return key;
    throw new TypeError(`privateKey is a ${key.type} key. Signing takes the private one.`);
  }
  try {
    // Environment variables often hold a PEM with its line ends written as "\n".
    const pem = key.toString().replace(/(\\r)?\\n/g, '\n');
    return createPrivateKey(pem.trim());
  } catch (cause) {
    throw new TypeError(
      'privateKey must be a private key in PEM, with no passphrase. ' +
        'Convert an OpenSSH key with: ssh-keygen -p -m PKCS8 -N "" -f <file>',
      { cause },
    );
  }
}

function algorithmOf(key: KeyObject): 'RS256' | 'ES256' {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (key.asymmetricKeyType === 'rsa' && modulusLength >= MIN_RSA_BITS) return 'RS256';
  if (namedCurve === 'prime256v1') return 'ES256';
  throw new TypeError(`privateKey must be RSA of ${MIN_RSA_BITS} bits or more, or EC P-256.`);
}
