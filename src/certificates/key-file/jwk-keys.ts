import { createPublicKey } from 'node:crypto';
import { type FoundKey, invalidKey, type KeyReaders, unusableKey } from './found-key.js';

// A JWK is flat, so a regex can read it. Unlike JSON.parse, it accepts what Node and Python print.
const FLAT_OBJECT = /\{[^{}]*\}/g;
const MEMBER = /\b(kty|crv|alg|use|[nexy])"{0,2}\s*:\s*"{1,2}([^"]*)"/g;
const BASE64 = /^[\w+/-]+={0,2}$/;

const MALFORMED =
  'The JWK is not valid. It needs kty "RSA" with n and e, or kty "EC" with crv, x and y.';

/** The JWKs in a text, alone or in a set, and the text that is left without them. */
export function extractJwks(text: string): { jwks: KeyReaders; rest: string } {
  const jwks: KeyReaders = new Map();
  const rest = text.replace(FLAT_OBJECT, (object) => {
    const members = new Map<string, string>();
    for (const [, name = '', value = ''] of object.matchAll(MEMBER)) {
      members.set(name, value.replace(/\s/g, ''));
    }
    if (!members.has('kty')) return object;
    jwks.set(JSON.stringify([...members]), () => importJwk(Object.fromEntries(members)));
    return '\n';
  });
  if (/\bkty"{0,2}\s*:/.test(rest)) throw invalidKey(MALFORMED);
  return { jwks, rest };
}

function importJwk({ alg, use, ...jwk }: Record<string, string>): FoundKey {
  if (jwk.kty === 'oct') throw unusableKey('This JWK is a shared secret, not a public key.');
  if (use === 'enc') throw invalidKey('This JWK is for encryption. Send one whose "use" is "sig".');
  // Node would skip a stray character, and so import some other key.
  const [garbled] = Object.entries(jwk).find(([, value]) => !BASE64.test(value)) ?? [];
  if (garbled) throw invalidKey(`The JWK's "${garbled}" is empty or has a stray character.`);
  try {
    return { key: createPublicKey({ key: jwk, format: 'jwk' }), intendedAlgorithm: alg };
  } catch {
    throw invalidKey(MALFORMED);
  }
}
