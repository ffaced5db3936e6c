import type { IncomingMessage, ServerResponse } from 'node:http';

const EXPOSED_HEADERS =
  'ETag, Content-Range, Content-Disposition, Accept-Ranges, Retry-After, X-Auth-Result, X-Request-Id';

/** Grants nothing by itself: the guard judges the request that follows. */
export function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    'Access-Control-Allow-Origin': headers.origin ?? '*',
    'Access-Control-Allow-Credentials': 'true',
    'Access-Control-Allow-Methods': 'GET, HEAD, PUT, POST, PATCH, DELETE',
    'Access-Control-Allow-Headers': headers['access-control-request-headers'] ?? '',
    'Access-Control-Max-Age': '7200',
    Vary: 'Origin, Access-Control-Request-Headers',
  });
  response.end();
}

/** Any page may read an answer to a credential that it sent itself. Browsers refuse `*` with cookies. */
export function allowAnyReader(response: ServerResponse): void {
  response.setHeader('Access-Control-Allow-Origin', '*');
  response.setHeader('Access-Control-Expose-Headers', EXPOSED_HEADERS);
}

/** For an exchange that involves a cookie: one origin may read the answer, or none. */
export function allowOnlyReader(response: ServerResponse, origin: string | undefined): void {
  if (origin === undefined) {
    response.removeHeader('Access-Control-Allow-Origin');
    return;
  }
  response.setHeader('Access-Control-Allow-Origin', origin);
  response.setHeader('Access-Control-Allow-Credentials', 'true');
}
