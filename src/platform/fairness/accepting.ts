// Node accepts one connection in each iteration of the event loop. If every iteration also did a
// flood's work, another account's new connection would wait seconds behind the flood's own.

/** Connections in this many iterations in a row mean that more are waiting. */
const BURST_ITERATIONS = 4;
/** Enough to accept a few thousand connections. */
const MAX_BURST_MS = 500;
/** If connections keep arriving after that, other work waits only this long each time. */
const MAX_WAIT_MS = 20;

let accepted = 0;
let streak = 0;
let streakStartedAt = 0;

export function countAccepted(): void {
  accepted++;
  if (streak > 0) return;
  streak = 1;
  streakStartedAt = performance.now();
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
export function afterBurst(resume: () => void): void {
  const deadline = Math.max(streakStartedAt + MAX_BURST_MS, performance.now() + MAX_WAIT_MS);
  const check = () => {
    if (isAcceptingBurst() && performance.now() < deadline) setImmediate(check);
    else resume();
  };
  check();
}
