import { createHash, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { damagedKey, type FoundKey, invalidKey, unusableKey } from './found-key.js';

const MIN_RSA_BITS = 2048;

/** Anyone can make the server verify a token, and the cost grows with both of these. */
const MAX_RSA_BITS = 16_384;
const MAX_EXPONENT = 2n ** 32n;

const TYPE_NAMES: Record<string, string> = {
  ed25519: 'Ed25519',
  ed448: 'Ed448',
  x25519: 'X25519',
  x448: 'X448',
  dsa: 'DSA',
  dh: 'Diffie-Hellman',
  'rsa-pss': 'RSA-PSS',
};

const CURVE_NAMES: Record<string, string> = { secp384r1: 'P-384', secp521r1: 'P-521' };

export interface PublicKey {
  /** SPKI. The same key always gives the same `pem`, whatever format it was uploaded in. */
  pem: string;
  algorithm: 'RS256' | 'ES256';
  /** RFC 7638, with SHA-256. */
  thumbprint: string;
  /** A certificate's end date, which may have passed. */
  expiresAt?: Date;
}

export function toVerificationKey({ key, intendedAlgorithm }: FoundKey): PublicKey {
  const jwk = requiredMembers(key);
  const algorithm = jwk.kty === 'RSA' ? 'RS256' : 'ES256';
  if (intendedAlgorithm !== undefined && intendedAlgorithm !== algorithm) {
    throw invalidKey(
      `The JWK's "alg" is not ${algorithm}, the only one used with such a key. ` +
        `Sign with ${algorithm}, and change or remove "alg".`,
    );
  }
  const canonical = createPublicKey({ key: jwk, format: 'jwk' });
  return {
    pem: canonical.export({ type: 'spki', format: 'pem' }).toString(),
    algorithm,
    thumbprint: createHash('sha256').update(JSON.stringify(jwk)).digest('base64url'),
  };
}

/** The members are in the alphabetical order that a thumbprint needs. */
function requiredMembers(key: KeyObject): JsonWebKey {
  const type = key.asymmetricKeyType;
  if (type === 'rsa') {
    const { e = '', n = '' } = key.export({ format: 'jwk' });
    checkRsa(toInteger(n), toInteger(e));
    return { e, kty: 'RSA', n };
  }
  if (type === 'ec') {
    checkCurve(key);
    const { crv, x, y } = key.export({ format: 'jwk' });
    return { crv, kty: 'EC', x, y };
  }
  throw unusableKey(`${TYPE_NAMES[type ?? ''] ?? 'Such'} keys are not accepted.`);
}

function checkRsa(modulus: bigint, exponent: bigint): void {
  const bits = modulus.toString(2).length;
  if (bits < MIN_RSA_BITS) throw unusableKey(`This RSA key has only ${bits} bits.`);
  if (bits > MAX_RSA_BITS) {
    throw invalidKey(`This RSA key has ${bits} bits. Use one of at most ${MAX_RSA_BITS}.`);
  }
  if (modulus % 2n === 0n) throw damagedKey();
  if (exponent < 3n || exponent % 2n === 0n || exponent > MAX_EXPONENT) {
    throw unusableKey("This RSA key's exponent is not an odd number from 3 to 2^32.");
  }
}

function checkCurve(key: KeyObject): void {
  // OpenSSL reads the point at infinity but cannot write it, and Node aborts if asked about it.
  try {
    key.export({ type: 'spki', format: 'der' });
  } catch {
    throw damagedKey();
  }
  const curve = key.asymmetricKeyDetails?.namedCurve ?? 'a custom curve';
  if (curve !== 'prime256v1') {
    throw unusableKey(`This EC key is on ${CURVE_NAMES[curve] ?? curve}.`);
  }
}

function toInteger(base64url: string): bigint {
  return BigInt(`0x0${Buffer.from(base64url, 'base64url').toString('hex')}`);
}
