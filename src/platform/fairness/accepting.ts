// Node accepts one connection in each iteration of the event loop. If every iteration also did a
// flood's work, another account's new connection would wait seconds behind the flood's own.

const MAX_POSTPONED_MS = 20;

let accepted = 0;

export function countAccepted(): void {
  accepted++;
}

/**
 * Returns a test for one kind of queued work: should it wait for the next iteration? It should
 * while connections keep arriving, but never for long.
 */
export function postponer(): () => boolean {
  let seen = accepted;
  let since: number | undefined;
  return () => {
    const isArriving = accepted !== seen;
    seen = accepted;
    if (isArriving && performance.now() - (since ??= performance.now()) < MAX_POSTPONED_MS) {
      return true;
    }
    since = undefined;
    return false;
  };
}
