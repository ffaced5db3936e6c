import { request } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * One request, with its target sent exactly as written. `as` is a bearer credential, `json` or
 * `body` (bytes or a stream) the content, and `via` a server to call in place of the URL's host.
 */
export function call(method, url, { as, json, body, headers, via, onContinue } = {}) {
  const [, host, path] = /^https?:\/\/([^/]+)(.*)$/s.exec(url);
  const { hostname, port } = new URL(via?.url ?? `http://${host}`);
  if (hostname !== '127.0.0.1') throw new Error(`Tests call loopback only, not ${hostname}.`);
  const content = json === undefined ? body : JSON.stringify(json);
  const isStream = content instanceof Readable;
  const all = {
    host,
    ...(as && { authorization: `Bearer ${as}` }),
    ...(json !== undefined && { 'content-type': 'application/json' }),
    ...(content !== undefined && !isStream && { 'content-length': Buffer.byteLength(content) }),
    ...headers,
  };

  return new Promise((resolve, reject) => {
    const outgoing = request({ method, hostname, port, path, headers: all }, (response) => {
      buffer(response).then((bytes) => resolve(answerOf(response, bytes)), reject);
    }).on('error', reject);
    if (onContinue) outgoing.on('continue', onContinue);
    if (isStream) content.on('error', (error) => outgoing.destroy(error)).pipe(outgoing);
    else outgoing.end(content);
  });
}

function answerOf({ statusCode: status, headers }, bytes) {
  const isOurJson = headers['content-type'] === 'application/json; charset=utf-8';
  const body = isOurJson && bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined;
  const code = body?.error?.code ?? headers['x-auth-result'];
  return {
    status,
    headers,
    bytes,
    body,
    get text() {
      return bytes.toString();
    },
    /** Such as `200` or `403 expired`, for tables. */
    outcome: code ? `${status} ${code}` : String(status),
  };
}

export const get = (url, options) => call('GET', url, options);
export const put = (url, body, options) => call('PUT', url, { body, ...options });

/** The body of an answer that a test's set-up depends on. */
export function succeeded(answer) {
  if (answer.status >= 300) throw new Error(`Set-up failed with ${answer.status}: ${answer.text}`);
  return answer.body;
}

/** Repeats an assertion until it holds. */
export async function eventually(assertion, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(50);
    }
  }
}
