import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { traceOf } from '../platform/logging/request-log.js';
import { requestOrigin } from '../policy/origins.js';

/** Who is asking, as far as the guard cares. */
export interface Visitor {
  headers: IncomingHttpHeaders;
  origin: string | undefined;
  address: string;
}

export function visitorOf(request: IncomingMessage): Visitor {
  const { headers } = request;
  return {
    headers,
    origin: requestOrigin(headers.origin, headers.referer),
    address: traceOf(request).address,
  };
}
