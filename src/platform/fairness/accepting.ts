// Node accepts one connection in each iteration of the event loop. If every iteration also did a
// flood's work, another account's new connection would wait seconds behind the flood's own.

/** Connections in this many iterations in a row mean that more are waiting. */
const BURST_ITERATIONS = 4;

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

/** Calls `resume` once the waiting connections have been accepted, or else after `maxMs`. */
export function afterBurst(maxMs: number, resume: () => void): void {
  const deadline = performance.now() + maxMs;
  const check = () => {
    if (isAcceptingBurst() && performance.now() < deadline) setImmediate(check);
    else resume();
  };
  check();
}
