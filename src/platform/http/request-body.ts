import type { IncomingMessage, ServerResponse } from 'node:http';
import { ApiError } from '../../policy/errors.js';

/** Closing on a client that is still sending resets the connection, and it loses our answer. */
export const LINGER_MS = 5000;
/** Enough for the largest JSON body at 35 KB/s. */
const BODY_DEADLINE_SECONDS = 120;

/** Undefined for a body of unknown length. */
export function declaredLength({ headers }: IncomingMessage): number | undefined {
  return headers['transfer-encoding'] ? undefined : Number(headers['content-length'] ?? 0);
}

/**
 * The request's bytes. A client that waits for `100 Continue` is told to go on only when they are
 * first read, and a reader that stops early leaves the connection open for the answer.
 */
export async function* streamBody(response: ServerResponse): AsyncGenerator<Buffer> {
  const request = response.req;
  if (request.headers.expect?.toLowerCase() === '100-continue') response.writeContinue();
  try {
    yield* request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
  } catch {
    throw new ApiError('invalid_request', 'The connection closed before the whole body arrived.');
  }
}

/** Passes bytes on, and throws `tooLarge()` before the one that is over the limit. */
export async function* limitBytes(
  body: AsyncIterable<Buffer>,
  maxBytes: number,
  tooLarge: () => Error,
): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    yield chunk;
  }
}

/** Buffers a small body. Unlike an upload it has a deadline, so a client cannot hold it open. */
export async function readBody(response: ServerResponse, maxBytes: number): Promise<Buffer> {
  const tooLarge = () => new ApiError('too_large', `This route takes at most ${maxBytes} bytes.`);
  if ((declaredLength(response.req) ?? 0) > maxBytes) throw tooLarge();
  const readAll = async () => {
    const chunks: Buffer[] = [];
    for await (const chunk of limitBytes(streamBody(response), maxBytes, tooLarge))
      chunks.push(chunk);
    return Buffer.concat(chunks);
  };
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Buffer>((resolve, reject) => {
    const message = `The body must arrive within ${BODY_DEADLINE_SECONDS} s. Send it again.`;
    timer = setTimeout(
      () => reject(new ApiError('request_timeout', message)),
      BODY_DEADLINE_SECONDS * 1000,
    );
    readAll().then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** Discards the rest of a refused body, and closes the connection if that takes too long. */
export function discardBody(request: IncomingMessage): void {
  request.resume();
  if (request.complete || declaredLength(request) === 0) return;
  const timer = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
  request.once('end', () => clearTimeout(timer));
}
