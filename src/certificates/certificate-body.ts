import type { ServerResponse } from 'node:http';
import { MAX_JSON_BYTES, parseJson } from '../platform/http/json-body.js';
import { readBody } from '../platform/http/request-body.js';
import { invalidRequest } from '../policy/errors.js';
import { isJsonObject } from '../policy/json.js';

/** A field that limits a key, as JSON or a form spells it. OpenSSL itself prints `issuer=`. */
const LIMIT = /\b((max_?access|expires_?at|audience)\\*["'=]|issuer\\*["'])|&issuer=/i;

/** The body is the JSON request, or else the key file itself, which may be JSON too: a JWK. */
export async function readCertificateBody(response: ServerResponse): Promise<unknown> {
  const bytes = await readBody(response, MAX_JSON_BYTES);
  const request = requestIn(bytes);
  if (request) return request;
  // The key would be found in a mangled request too, and kept without its limits.
  if (!LIMIT.test(asciiIn(bytes))) return { publicKey: bytes };
  throw invalidRequest({
    body: 'must be the key file alone, or one valid JSON object with the key in publicKey and its limits beside it',
  });
}

function requestIn(bytes: Buffer): object | undefined {
  try {
    const json = parseJson(bytes);
    if (!isJsonObject(json)) return undefined;
    return 'publicKey' in json || !('kty' in json || 'keys' in json) ? json : undefined;
  } catch (error) {
    if (asciiIn(bytes).includes('publicKey')) throw error;
    return undefined;
  }
}

/** Good for finding a word in UTF-8 and UTF-16 alike. */
function asciiIn(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', '');
}
