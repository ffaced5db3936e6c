import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { traceOf } from '../logging/request-log.js';

const EXPOSED_HEADERS =
  'ETag, Content-Range, Content-Disposition, Accept-Ranges, Retry-After, X-Auth-Result, X-Request-Id';

/** What every answer carries. The caller adds its own headers to the object. */
export function commonHeaders(response: ServerResponse): OutgoingHttpHeaders {
  // `setCommonHeaders` has already set them, and a handler may have changed them since.
  if (response.hasHeader('X-Request-Id')) return {};
  return {
    'X-Request-Id': traceOf(response.req).id,
    'X-Content-Type-Options': 'nosniff',
    // Any page may read an answer to a credential that it sent itself. Browsers refuse `*` with cookies.
    'Access-Control-Allow-Origin': '*',
    'Access-Control-Expose-Headers': EXPOSED_HEADERS,
  };
}

/** For a response that sets its headers one by one. Passing them all to `writeHead` is faster. */
export function setCommonHeaders(response: ServerResponse): void {
  for (const [name, value] of Object.entries(commonHeaders(response))) {
    response.setHeader(name, value as string);
  }
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  const headers = commonHeaders(response);
  headers['Content-Type'] = 'application/json; charset=utf-8';
  headers['Content-Length'] = Buffer.byteLength(text);
  headers['Cache-Control'] = 'no-store';
  response.writeHead(status, headers).end(text);
}
