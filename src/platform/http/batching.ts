// Under load, a server is much faster if each iteration of the event loop first parses all requests
// that have arrived, then handles them all, and then writes all responses. See docs/performance.md.
import type { ServerResponse } from 'node:http';

/** Returns a function that queues tasks, and runs them all in one `setImmediate` callback. */
function batched(): (task: () => void) => void {
  let waiting: (() => void)[] = [];
  const runAll = () => {
    const tasks = waiting;
    waiting = [];
    for (const task of tasks) task();
  };
  return (task) => {
    if (waiting.push(task) === 1) setImmediate(runAll);
  };
}

const writeSoon = batched();

export function endSoon(response: ServerResponse, body?: Buffer): void {
  writeSoon(() => response.end(body));
}
