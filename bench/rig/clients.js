// The two load generators, wrk and curl. Both run on the core that the servers do not use.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { LOAD_CORE } from './processes.js';

export const CONNECTIONS = 32;
const SCRIPT = fileURLToPath(new URL('requests.lua', import.meta.url));

async function onLoadCore(...command) {
  return (await promisify(execFile)('taskset', ['-c', LOAD_CORE, ...command])).stdout;
}

function textOf({ method = 'GET', url, headers, body = '' }, sharedBody) {
  const length = body.length + sharedBody.length;
  const { host, pathname, search } = new URL(url);
  const all = { Host: host, ...headers, ...(length > 0 && { 'Content-Length': length }) };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${pathname}${search} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
}

/**
 * Prepares `requests` for wrk, and returns a function that runs one round and gives the answers a
 * second. Each round goes on where the last one stopped; `once` ends it before any request repeats.
 * It throws unless every answer has the `status`, and a body that `equals` or `contains` the text.
 * Comparing bodies would hold back the fastest baselines, which pass `statusOnly`.
 * `send` is a body that all the requests share.
 */
export function load({ folder, seconds }, requests, options) {
  const { status = 200, once, statusOnly, send = '', ...body } = options;
  const [list, sent, expected] = Array.from({ length: 3 }, () => join(folder, randomUUID()));
  writeFileSync(list, requests.map((request) => textOf(request, send)).join('\0'));
  writeFileSync(sent, send);
  writeFileSync(expected, body.equals ?? body.contains);
  const mode = statusOnly ? 'status' : body.equals === undefined ? 'contains' : 'equals';
  const limit = once ? requests.length - 2 * CONNECTIONS : 0;
  let next = 0;

  return async ({ connections = CONNECTIONS } = {}) => {
    const output = await onLoadCore(
      ...['wrk', '-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '30s', '-s', SCRIPT],
      ...[new URL(requests[0].url).origin, '--', list, next, limit, status, expected, mode, sent],
    );
    const [, right, wrong, microseconds, sample] = /RESULT (\d+) (\d+) (\d+) (.*)/s.exec(output);
    if (Number(wrong) > 0 || Number(right) === 0) {
      throw new Error(`${wrong} wrong answers and ${right} right ones. ${sample}`);
    }
    next = (next + Number(right) + CONNECTIONS) % requests.length;
    return right / (microseconds / 1e6);
  };
}

/** One transfer. `etag` comes without its quotes. */
export async function curl(url, ...options) {
  const report = '%{http_code} %{size_download} %{time_total} %header{etag}';
  const output = await onLoadCore('curl', '-sS', '-o', '/dev/null', '-w', report, ...options, url);
  const [status, bytes, seconds, etag] = output.replaceAll('"', '').split(' ');
  return { status: Number(status), bytes: Number(bytes), seconds: Number(seconds), etag };
}
