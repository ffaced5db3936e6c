import type { ServerResponse } from 'node:http';
import { streamBody } from '../platform/http/request-body.js';

/**
 * Lifts the connection's limit on silence until the answer is sent. Once a request has arrived
 * the silence is ours, and assembling a huge file takes minutes.
 */
export function suspendIdleTimeout(response: ServerResponse): void {
  const { socket } = response.req;
  const { timeout = 0 } = socket;
  socket.setTimeout(0);
  response.prependOnceListener('finish', () => socket.setTimeout(timeout));
}

/** The request's bytes. The limit on silence holds while they arrive, and not after. */
export async function* streamUploadBody(response: ServerResponse): AsyncGenerator<Buffer> {
  yield* streamBody(response);
  suspendIdleTimeout(response);
}
