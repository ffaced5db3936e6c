import type { Duplex } from 'node:stream';
import type { ErrorBody } from '../http/envelope.dto.js';
import { LINGER_MS } from '../http/request-body.js';

const TOO_LARGE: ErrorBody = {
  code: 'too_large',
  message: 'The URL and the headers are too long together. Send a shorter token, or fewer cookies.',
};
const NOT_HTTP: ErrorBody = {
  code: 'invalid_request',
  message: 'This is not valid HTTP. Percent-encode the URL, and keep line breaks out of headers.',
};

/** Handles 'clientError' with the usual JSON error. Node's default response has no body. */
export function answerMalformed({ code }: NodeJS.ErrnoException, socket: Duplex): void {
  if (socket.writableEnded) return;
  // A request under way has a response of its own, which these bytes would corrupt.
  if (!code?.startsWith('HPE_') || !socket.writable || Reflect.get(socket, '_httpMessage')) {
    socket.destroy();
    return;
  }
  const isTooLarge = code === 'HPE_HEADER_OVERFLOW';
  const body = JSON.stringify({ error: isTooLarge ? TOO_LARGE : NOT_HTTP });
  const head = [
    `HTTP/1.1 ${isTooLarge ? '431 Request Header Fields Too Large' : '400 Bad Request'}`,
    'Content-Type: application/json; charset=utf-8',
    `Content-Length: ${body.length}`,
    'Connection: close',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
