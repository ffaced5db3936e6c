import { setImmediate as settled } from 'node:timers/promises';
import { DiskScheduler } from './disk-scheduler.js';

const MIB = 1024 * 1024;

let scheduler, started;
const pending = [];
const stall = (name) => () => new Promise((end) => started.push(name) && pending.push(end));

beforeEach(() => {
  [scheduler, started] = [new DiskScheduler(), []];
});
afterEach(async () => {
  for (; pending.length > 0; await settled()) pending.pop()();
});

it("starts another account's operation behind only a few of a flood", async () => {
  for (let count = 0; count < 600; count++) void scheduler.run('a', stall('a'));
  void scheduler.run('b', stall('b'));
  await settled();
  expect(started.join('')).toBe('aaaab');
});

it('runs one long sync for an account at a time, beside its short operations', async () => {
  for (const name of ['long', 'second']) void scheduler.begin('a').sync(64 * MIB, stall(name));
  void scheduler.begin('a').sync(1000, stall('short'));
  void scheduler.begin('b').sync(64 * MIB, stall('other'));
  await settled();
  expect(started).toEqual(['long', 'short', 'other']);
});

it('gives small buffers while many transfers are open', () => {
  const transfers = Array.from({ length: 1000 }, () => scheduler.begin('a'));
  expect(transfers.filter(({ bufferBytes }) => bufferBytes === MIB)).toHaveLength(64);
  for (const transfer of transfers) transfer.end();
  expect(scheduler.begin('a').bufferBytes).toBe(MIB);
});
