// Divides between accounts the memory that large request bodies and large responses take.
import type { ServerResponse } from 'node:http';
import { Reflector } from '@nestjs/core';
import { FairQueue } from '../fairness/fair-queue.js';
import { clientLeft } from './request-body.js';

const MIB = 1024 * 1024;
/** Under the time for which a connection may be silent, so that a client gets its 429. */
const WAITING = { maxWaiting: 1024, maxWaitMs: 30_000 };
const HANDLER_CHECK_MS = 20;
const PARSED_SHARE = 8 * MIB;

const bodies = new FairQueue({
  name: 'large request bodies',
  capacity: 64 * MIB,
  share: 8 * MIB,
  ...WAITING,
});
/** Parsed JSON can take twenty times its length. Slow senders never hold any of this queue. */
const smallBodies = new FairQueue({
  name: 'request bodies',
  capacity: 16 * MIB,
  share: MIB,
  ...WAITING,
});
/** By estimated size once parsed. A share is small enough that an account's lanes leave room. */
const parsedBodies = new FairQueue({
  name: 'parsed request bodies',
  capacity: 4 * PARSED_SHARE,
  share: PARSED_SHARE,
  ...WAITING,
});
/** Bodies that exceed that share by themselves. Hardly any real request does. */
const oversizedBodies = new FairQueue({
  name: 'request bodies with very many values',
  capacity: 1,
  share: 1,
  ...WAITING,
});
const responses = new FairQueue({ name: 'long lists', capacity: 32, share: 2, ...WAITING });

/** A list of up to this many items needs no reservation. */
const SHORT_LIST = 100;

export interface ListRequest {
  query: Record<string, unknown>;
  body: unknown;
}

/** For a route that answers with a list. Says, from the request as it arrived, how long it may be. */
export const ListLength = Reflector.createDecorator<(request: ListRequest) => number>();

export function reserveBody(response: ServerResponse, queueKey: string, bytes: number) {
  return reserve(bodies, response, queueKey, bytes);
}

/** For a body that was read without a reservation, before it is parsed. */
export function reserveSmallBody(response: ServerResponse, queueKey: string, bytes: number) {
  return reserve(smallBodies, response, queueKey, bytes);
}

export function reserveParsedBody(response: ServerResponse, queueKey: string, bytes: number) {
  return reserve(bytes > PARSED_SHARE ? oversizedBodies : parsedBodies, response, queueKey, bytes);
}

export async function reserveList(response: ServerResponse, queueKey: string, length: number) {
  if (length > SHORT_LIST) await reserve(responses, response, queueKey, 1);
}

/** Holds `cost` until the response is sent, or until the client has left and the handler has ended. */
async function reserve(queue: FairQueue, response: ServerResponse, queueKey: string, cost: number) {
  const release = await queue.acquire(queueKey, cost);
  if (response.destroyed || response.writableEnded) {
    release();
    throw clientLeft();
  }
  // No event tells when a handler ends a response that has closed.
  const releaseOnceEnded = () => {
    if (response.writableEnded || response.headersSent) release();
    else setTimeout(releaseOnceEnded, HANDLER_CHECK_MS).unref();
  };
  response.once('close', releaseOnceEnded);
}
