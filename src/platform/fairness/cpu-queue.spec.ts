import { cpuQueueLimits } from './cpu-queue.js';

it.each([
  [4, 1, { capacity: 3, share: 1 }],
  [4, 2, { capacity: 3, share: 1 }],
  [4, 16, { capacity: 3, share: 2 }],
  [32, 8, { capacity: 9, share: 7 }],
  [1, 8, { capacity: 1, share: 1 }],
])('with %i threads on %i cores, allows %j', (threads, cores, limits) => {
  expect(cpuQueueLimits(threads, cores)).toMatchObject(limits);
});
