import { createServer } from 'node:http';
import type { RequestListener, Server } from 'node:http';
import { ExpressAdapter } from '@nestjs/platform-express';
import type { Express } from 'express';
import { answerMalformed } from '../platform/http/malformed-request.js';
import type { FrontDoor } from './front-door.js';

const SILENCE_MS = 60_000;
/** Room for an 8 KiB token beside a long link. */
const MAX_HEAD_BYTES = 32 * 1024;
const IDLE_CHECK_MS = 50;

/** Express behind the front door, on a server whose only time limit is on silence. */
export class HttpAdapter extends ExpressAdapter {
  frontDoor?: FrontDoor;

  override initHttpServer(): void {
    const api = this.getInstance<Express>().disable('x-powered-by').disable('etag');
    const listener: RequestListener = (request, response) =>
      this.frontDoor?.receive(request, response, api as RequestListener);

    const server = createServer(
      {
        requestTimeout: 0,
        headersTimeout: SILENCE_MS,
        keepAliveTimeout: SILENCE_MS,
        maxHeaderSize: MAX_HEAD_BYTES,
      },
      listener,
    );
    server.timeout = SILENCE_MS;
    // `100 Continue` waits until the body is wanted, so a refused upload is never sent.
    server.on('checkContinue', listener);
    server.on('clientError', answerMalformed);
    this.setHttpServer(server);
  }

  /** Stops accepting, and resolves when the last request under way has been answered. */
  async drain(): Promise<void> {
    const server = this.getHttpServer() as Server;
    const closing = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
    // Or a busy client would keep its connection alive for ever.
    server.prependListener('request', (_request, response) => (response.shouldKeepAlive = false));
    await new Promise((resolve) => server.close(resolve));
    clearInterval(closing);
  }
}
