// Node accepts one connection in each iteration of the event loop. If every iteration also did a
// flood's work, another account's new connection would wait seconds behind the flood's own.

const MAX_POSTPONED_MS = 20;
const MAX_HELD_MS = 150;
/** Connections in this many iterations in a row mean that more are waiting. */
const BURST_ITERATIONS = 8;

let accepted = 0;
let streak = 0;

export function countAccepted(): void {
  accepted++;
  if (streak > 0) return;
  streak = 1;
  let seen: number | undefined;
  setImmediate(function check() {
    streak = seen === accepted ? 0 : streak + 1;
    seen = accepted;
    if (streak > 0) setImmediate(check);
  });
}

export function isAcceptingBurst(): boolean {
  return streak > BURST_ITERATIONS;
}

/** Calls `resume` once the waiting connections have been accepted, but does not wait long. */
export function afterBurst(resume: () => void, deadline = performance.now() + MAX_HELD_MS): void {
  if (isAcceptingBurst() && performance.now() < deadline)
    setImmediate(afterBurst, resume, deadline);
  else resume();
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
