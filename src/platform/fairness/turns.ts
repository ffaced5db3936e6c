// Divides time on the event loop between accounts, for work that takes a millisecond or more.
import { afterBurst, isAcceptingBurst } from './accepting.js';
import { FairQueue } from './fair-queue.js';

/** Long work gives up its turn after this long. */
const TURN_MS = 2;
const LONG_TURN_MS = 5;
const MAX_PAUSE_MS = 250;

const turns = new FairQueue({
  name: 'large requests',
  capacity: 1,
  share: 1,
  maxWaiting: 4096,
  maxWaitMs: 30_000,
});

/**
 * Waits for the account's turn, which lasts until the caller next waits for I/O. At most one turn
 * is taken in each iteration of the event loop, so the I/O of other requests goes on between turns.
 */
export async function takeTurn(accountId: string): Promise<void> {
  const release = await turns.acquire(accountId);
  if (isAcceptingBurst()) await new Promise<void>(afterBurst);
  const startedAt = performance.now();
  // Called from a microtask, `nextTick` waits until all microtasks have run.
  process.nextTick(() => {
    const elapsed = performance.now() - startedAt;
    if (elapsed > LONG_TURN_MS) pauseAfter(elapsed, release);
    else setImmediate(release);
  });
}

/** Work that held the event loop for long is followed by an equal pause, in which others finish. */
export function pauseAfter(elapsedMs: number, resume: () => void): void {
  setTimeout(resume, Math.min(elapsedMs, MAX_PAUSE_MS));
}

/** Maps the items one after another, over as many turns as that takes. */
export async function mapInTurns<Item, Result>(
  accountId: string,
  items: Iterable<Item>,
  map: (item: Item, index: number) => Result | Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let turnEndsAt = 0;
  for (const item of items) {
    if (performance.now() >= turnEndsAt) {
      await takeTurn(accountId);
      turnEndsAt = performance.now() + TURN_MS;
    }
    results.push(await map(item, results.length));
  }
  return results;
}

/** Runs a generator to its end. It yields wherever its work may be interrupted. */
export async function runInTurns<Result>(
  accountId: string,
  work: Generator<undefined, Result>,
): Promise<Result> {
  for (;;) {
    await takeTurn(accountId);
    const turnEndsAt = performance.now() + TURN_MS;
    do {
      const step = work.next();
      if (step.done) return step.value;
    } while (performance.now() < turnEndsAt);
  }
}
