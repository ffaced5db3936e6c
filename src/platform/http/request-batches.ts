// Requests begin in batches, for the reason in batching.ts. A request needs many iterations of the
// event loop to finish, so no account may make the batches long.
import type { IncomingMessage } from 'node:http';
import { afterBurst, isAcceptingBurst } from '../fairness/accepting.js';
import { FairQueue, type Release } from '../fairness/fair-queue.js';
import { pauseAfter } from '../fairness/turns.js';
import { BASE58_CLASS } from '../secrets/random-ids.js';

const BATCH_SIZE = 32;
const LONG_BACKLOG = 4 * BATCH_SIZE;
/** For an account with a long backlog. Small batches cost it speed, but others wait less. */
const SMALL_BATCH_SIZE = 4;
const SLOW_BATCH_MS = 20;
const ACCOUNT_IN_TARGET = new RegExp(
  `^(?:/v2/accounts|/_s/[^/?]*)?/(${BASE58_CLASS}{7})(?:[/?]|$)`,
);
/** A name with a dot, which is not an IP address. Only such a host can be an account's domain. */
const DOMAIN_IN_HOST = /^([a-z0-9.-]{1,253}\.[a-z][a-z0-9-]{0,62})\.?(?::\d*)?$/i;

interface Batch {
  begins: (() => void)[];
  releases: Release[];
}

/** Nobody is authenticated yet, so this queue only orders requests. It refuses none. */
const backlog = new FairQueue({
  name: 'requests',
  capacity: 2 * BATCH_SIZE,
  share: BATCH_SIZE,
  maxWaiting: Infinity,
  maxWaitMs: 30_000,
});
let inBacklog = 0;
let wasSlow = false;
let batch: Batch | undefined;

/** When more requests arrive than one batch takes, the accounts that they address share it. */
export function beginSoon(request: IncomingMessage, begin: () => void): void {
  const isCalm = inBacklog === 0 && !wasSlow && !isAcceptingBurst();
  if (isCalm && nextBatch().begins.length < BATCH_SIZE) {
    nextBatch().begins.push(begin);
    return;
  }
  inBacklog++;
  const join = (release?: Release) => {
    const leave = () => {
      inBacklog--;
      release?.();
    };
    nextBatch().begins.push(begin);
    // A new connection keeps its place until a burst is over, so a flood begins only one share.
    nextBatch().releases.push(request.socket.bytesWritten > 0 ? leave : () => afterBurst(leave));
  };
  const addressee = addresseeOf(request);
  const cost = backlog.countWaiting(addressee) > LONG_BACKLOG ? BATCH_SIZE / SMALL_BATCH_SIZE : 1;
  const acquired = backlog.acquire(addressee, cost);
  Promise.resolve(acquired).then(join, () => join());
}

/** One key for an account or a domain, however it is spelled. Other requests have a key in common. */
function addresseeOf({ url = '', headers: { host = '' } }: IncomingMessage): string {
  if (url.startsWith('/health/')) return '/health';
  return ACCOUNT_IN_TARGET.exec(url)?.[1] ?? DOMAIN_IN_HOST.exec(host)?.[1]?.toLowerCase() ?? '';
}

function nextBatch(): Batch {
  if (!batch) schedule((batch = { begins: [], releases: [] }));
  return batch;
}

function schedule({ begins, releases }: Batch): void {
  let startedAt: number;
  setImmediate(() => {
    batch = undefined;
    startedAt = performance.now();
    for (const begin of begins) begin();
  });
  // Node runs all microtasks between two callbacks, so the time includes the handlers.
  setImmediate(() => {
    const elapsed = performance.now() - startedAt;
    wasSlow = elapsed > SLOW_BATCH_MS;
    if (releases.length === 0) return;
    const releaseAll = () => releases.forEach((release) => release());
    if (wasSlow) pauseAfter(elapsed, releaseAll);
    else releaseAll();
  });
}
