import type { ServerResponse } from 'node:http';
import { MAX_JSON_BYTES, parseJson } from '../platform/http/json-body.js';
import { readBody } from '../platform/http/request-body.js';
import { isJsonObject } from '../policy/json.js';

/** The body is the JSON request, or else the key file itself, which may be JSON too: a JWK. */
export async function readCertificateBody(response: ServerResponse): Promise<unknown> {
  const bytes = await readBody(response, MAX_JSON_BYTES);
  return requestIn(bytes) ?? { publicKey: bytes };
}

function requestIn(bytes: Buffer): object | undefined {
  try {
    const json = parseJson(bytes);
    return isJsonObject(json) && !('kty' in json || 'keys' in json) ? json : undefined;
  } catch (error) {
    // Taking a broken request for a key file would drop its ceiling, and keep its key.
    if (bytes.toString('latin1').replaceAll('\0', '').includes('publicKey')) throw error;
    return undefined;
  }
}
