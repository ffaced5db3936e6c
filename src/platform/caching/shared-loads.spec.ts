import { setImmediate } from 'node:timers/promises';
import { SharedLoads } from './shared-loads.js';

let started;
let loads;
beforeEach(() => {
  started = [];
  loads = new SharedLoads(
    (key) => new Promise((resolve, reject) => started.push({ key, resolve, reject })),
  );
});

it('gives those who arrive during a load one later load, and holds up no other key', async () => {
  const first = loads.join('a');
  await setImmediate();
  const later = [loads.join('a'), loads.join('a')];
  void loads.join('b');
  await setImmediate();
  expect(started.map(({ key }) => key)).toEqual(['a', 'b']);

  started[0].resolve('old');
  await setImmediate();
  expect(started.slice(2).map(({ key }) => key)).toEqual(['a']);
  started[2].resolve('new');
  expect(await Promise.all([first, ...later])).toEqual(['old', 'new', 'new']);
});

it('fails those who wait for a load that fails, and then loads again', async () => {
  const first = loads.join('a');
  await setImmediate();
  const outcomes = Promise.allSettled([first, loads.join('a')]);
  started[0].reject(new Error('down'));
  expect((await outcomes).map(({ status }) => status)).toEqual(['rejected', 'rejected']);

  const again = loads.join('a');
  await setImmediate();
  started[1].resolve('back');
  expect(await again).toBe('back');
});
