// A busy server is much faster when it parses all that has arrived, then judges all of it, and then
// writes all the answers, than when it takes each request through. An idle one loses microseconds.
import type { ServerResponse } from 'node:http';

/** Gives a function that collects tasks, and runs them together once this turn's input is read. */
export function batched(): (task: () => void) => void {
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
