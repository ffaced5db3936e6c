import type { IncomingMessage, ServerResponse } from 'node:http';
import { requestOrigin } from '../../policy/origins.js';
import { commonHeaders, setCommonHeaders } from './common-headers.js';

/** Allows every preflight. The guard checks the origin of the request that follows. */
export function answerPreflight({ headers }: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    ...commonHeaders(response),
    'Access-Control-Allow-Origin': headers.origin ?? '*',
    'Access-Control-Allow-Credentials': 'true',
    'Access-Control-Allow-Methods': 'GET, HEAD, PUT, POST, PATCH, DELETE',
    'Access-Control-Allow-Headers': headers['access-control-request-headers'] ?? '',
    'Access-Control-Max-Age': '7200',
    Vary: 'Origin, Access-Control-Request-Headers',
  });
  response.end();
}

/** For an exchange that involves a cookie: one origin may read the answer, or none. */
export function allowOnlyReader(response: ServerResponse, origin: string | undefined): void {
  setCommonHeaders(response);
  if (origin === undefined) {
    response.removeHeader('Access-Control-Allow-Origin');
    return;
  }
  response.setHeader('Access-Control-Allow-Origin', origin);
  response.setHeader('Access-Control-Allow-Credentials', 'true');
}

export function originOf({ headers }: IncomingMessage): string | undefined {
  return requestOrigin(headers.origin, headers.referer);
}
