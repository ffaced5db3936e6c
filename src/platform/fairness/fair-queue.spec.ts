import { setImmediate as settled } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { FairQueue } from './fair-queue.js';

function queueWith(limits) {
  const defaults = { name: 'things', capacity: 3, share: 2, maxWaiting: 10, maxWaitMs: 1000 };
  const queue = new FairQueue({ ...defaults, ...limits });
  const started = [];
  const releases = {};
  return {
    queue,
    started,
    /** A name's first letter is its account. */
    async ask(names, cost) {
      for (const name of names.split(' ')) {
        void Promise.resolve(queue.acquire(name[0], cost)).then((release) => {
          started.push(name);
          releases[name] = release;
        });
      }
      await settled();
    },
    async end(names) {
      for (const name of names.split(' ')) {
        releases[name]();
        await settled();
      }
    },
  };
}

beforeEach(() => jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick'] }));
afterEach(() => jest.useRealTimers());

it('leaves room for another account, however much one asks for', async () => {
  const { ask, started } = queueWith();
  await ask('a1 a2 a3 a4 b1');
  expect(started).toEqual(['a1', 'a2', 'b1']);
});

it('gives what comes free to the account that holds the least', async () => {
  const { ask, end, started } = queueWith();
  await ask('a1 a2 b1 a3 b2 c1');
  await end('a1');
  expect(started.slice(3)).toEqual(['c1']);
});

it('serves accounts that hold equally much in rotation, each in its own order', async () => {
  const { ask, end, started } = queueWith({ capacity: 1, share: 1 });
  await ask('a1 a2 a3 b1 b2 c1');
  await end('a1 a2 b1 c1 a3');
  expect(started).toEqual(['a1', 'a2', 'b1', 'c1', 'a3', 'b2']);
});

it('counts costs, and runs alone what costs more than a share', async () => {
  const { ask, end, started } = queueWith({ capacity: 100, share: 60 });
  await ask('a1', 10);
  await ask('a2', 500);
  await ask('a3 b1', 40);
  expect(started).toEqual(['a1', 'b1']);
  await end('a1');
  expect(started).toEqual(['a1', 'b1', 'a2']);
});

it('counts a release once, and releases after work that fails', async () => {
  const { queue, ask, end, started } = queueWith({ share: 1 });
  await expect(queue.run('a', () => Promise.reject(new Error('failed')))).rejects.toThrow('failed');
  await ask('a1 a2 a3');
  await end('a1 a1');
  expect(started).toEqual(['a1', 'a2']);
});

it('refuses only the account that has too much waiting', async () => {
  const { queue, ask, end, started } = queueWith({ capacity: 1, share: 1, maxWaiting: 2 });
  await ask('a1 a2 a3');
  await expect(queue.acquire('a')).rejects.toMatchObject({ code: 'rate_limited' });
  await ask('b1');
  await end('a1 a2');
  expect(started).toEqual(['a1', 'a2', 'b1']);
});

it('ends a long wait with 429 if the account is the cause, and with 503 if it is not', async () => {
  const { queue, ask, end, started } = queueWith({ capacity: 1, share: 1 });
  await ask('a1');
  const codes = Promise.all(['a', 'b'].map((id) => queue.acquire(id).catch(({ code }) => code)));
  jest.advanceTimersByTime(1000);
  expect(await codes).toEqual(['rate_limited', 'unavailable']);
  await end('a1');
  await ask('b1');
  expect(started).toEqual(['a1', 'b1']);
});
