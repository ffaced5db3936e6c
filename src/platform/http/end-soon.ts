import type { ServerResponse } from 'node:http';

/**
 * Ends a response once the other requests of this turn of the event loop have been judged. A busy
 * server then makes its writes back to back, which costs it much less than taking turns with the
 * kernel; an idle one loses microseconds.
 */
export function endSoon(response: ServerResponse, body?: Buffer): void {
  setImmediate(() => response.end(body));
}
