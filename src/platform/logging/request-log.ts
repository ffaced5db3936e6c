import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import proxyAddr from 'proxy-addr';
import { Config } from '../config/config.js';
import { RequestCounts } from '../metrics/request-counts.js';
import { Log } from './log.js';

/** What is known about a request. Each part that handles it adds what it learns. */
export interface Trace {
  id: string;
  address: string;
  /** The route's pattern. The URL itself is never logged: it may carry a credential. */
  route?: string;
  accountId?: string;
  /** The id of the caller's grant. */
  caller?: string;
  path?: string;
  meta?: Record<string, string>;
  code?: string;
  /** Called if the answer is 401, 403 or 429. */
  onRefusal?: () => void;
}

export interface TracedRequest extends IncomingMessage {
  trace: Trace;
}

export function traceOf(request: IncomingMessage): Trace {
  return (request as TracedRequest).trace;
}

/** The status of a request whose client left before it was answered, as in nginx. */
const CLIENT_LEFT = 499;

/** Gives each request an id. When it ends, counts it and writes one line. */
@Injectable()
export class RequestLog {
  private readonly idPrefix = `req_${randomBytes(6).toString('hex')}`;
  private readonly logsRequests: boolean;
  private count = 0;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
    private readonly counts: RequestCounts,
  ) {
    this.logsRequests = log.lines.isLevelEnabled('info');
  }

  begin(request: IncomingMessage, response: ServerResponse): Trace {
    const { trustProxy } = this.config;
    const peer = request.socket.remoteAddress ?? '';
    const trace: Trace = {
      id: `${this.idPrefix}${this.count++}`,
      address: trustProxy && peer ? proxyAddr(request, trustProxy) : peer,
    };
    (request as TracedRequest).trace = trace;

    this.counts.begin();
    const startedAt = performance.now();
    response.on('close', () => {
      const elapsed = performance.now() - startedAt;
      this.counts.end(trace, request.method ?? '', statusOf(response), elapsed);
      if (this.logsRequests) this.write(response, trace, elapsed);
    });
    return trace;
  }

  private write(response: ServerResponse, trace: Trace, elapsed: number): void {
    const { id, path, address, route, accountId, caller, meta, code } = trace;
    this.log.lines.info(
      {
        requestId: id,
        method: response.req.method,
        status: statusOf(response),
        ms: Math.round(elapsed * 10) / 10,
        aborted: response.writableFinished ? undefined : true,
        path: path && withoutCredentials(path),
        address,
        route,
        accountId,
        caller,
        meta,
        code,
      },
      'request',
    );
  }
}

/** A link that was encoded twice, or joined on to another URL, has its credential in its path. */
function withoutCredentials(path: string): string {
  return path
    .replace(/(\?|&|%3F|%26)[\w;%.-]+(=|%3D).*/is, '$1...')
    .replace(/\/_s\/[^/]+/g, '/_s/...');
}

function statusOf(response: ServerResponse): number {
  return response.headersSent ? response.statusCode : CLIENT_LEFT;
}
