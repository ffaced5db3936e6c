import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { addSirvResult } from '../authorization/credentials/sirv-jwt.reader.js';
import { visitorOf } from '../authorization/visitor.js';
import type { FileUrl } from '../file-urls/file-url.js';
import { ErrorResponder } from '../platform/errors/error-responder.js';
import { endSoon } from '../platform/http/batching.js';
import { commonHeaders } from '../platform/http/common-headers.js';
import { traceOf } from '../platform/logging/request-log.js';
import { statusOf } from '../policy/errors.js';
import type { ApiError } from '../policy/errors.js';
import { ForwardAuth } from './forward-auth.service.js';

const ROUTE = /^\/v2\/accounts\/(\w{1,32})\/forward-auth\/?(?:\?|$)/;

/** The account whose forward-auth route a request calls, if it calls one. */
export function forwardAuthAccount(
  { method }: IncomingMessage,
  target: string,
): string | undefined {
  return method === 'GET' || method === 'HEAD' ? ROUTE.exec(target)?.[1] : undefined;
}

/** Answers a proxy's question on plain node:http: it is asked once for every file that is served. */
@Injectable()
export class ForwardAuthRouter {
  constructor(
    private readonly forwardAuth: ForwardAuth,
    private readonly errors: ErrorResponder,
  ) {}

  async route(accountId: string, response: ServerResponse): Promise<void> {
    const trace = traceOf(response.req);
    trace.route = '/v2/accounts/:accountId/forward-auth';
    trace.accountId = accountId;
    const visitor = visitorOf(response.req);
    let url: FileUrl | undefined;
    try {
      url = await this.forwardAuth.urlOf(accountId, visitor);
      trace.path = url.path;
      trace.caller = (await this.forwardAuth.admit(url, visitor)).grant.id;
      const headers = commonHeaders(response);
      headers['Cache-Control'] = 'no-store';
      endSoon(response.writeHead(204, headers));
    } catch (error) {
      if (url) addSirvResult(response, url, error);
      this.errors.respond(response, error, { status: statusForProxy });
    }
  }
}

/** nginx takes any status but 2xx, 401 and 403 for a fault of ours, and answers 500. */
function statusForProxy({ code }: ApiError): number {
  const status = statusOf(code, 'file');
  if (status >= 500) return 503;
  return status === 401 ? 401 : 403;
}
