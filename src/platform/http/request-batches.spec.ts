import { jest } from '@jest/globals';
import { countAccepted } from '../fairness/accepting.js';
import { takeTurn } from '../fairness/turns.js';
import { beginSoon } from './request-batches.js';

const [NEW, USED] = [{ bytesWritten: 0 }, { bytesWritten: 1 }];

// A batch that the machine made slow would hold its share into the next test.
beforeEach(() => jest.spyOn(performance, 'now').mockReturnValue(0));
afterEach(async () => {
  for (let count = 0; count < 3; count++) await new Promise((resolve) => setImmediate(resolve));
  jest.restoreAllMocks();
});

/** Resolves with each request's target, in the order in which they began, and `loop` between batches. */
async function begin(targets, hostOf) {
  const events = [];
  const one = (url, n) =>
    new Promise((resolve) =>
      beginSoon({ url, headers: { host: hostOf(n) }, socket: USED }, () => {
        if (events.at(-1) === 'loop' || events.length === 0)
          setImmediate(() => events.push('loop'));
        resolve(events.push(url));
      }),
    );
  await Promise.all(targets.map(one));
  return events;
}

it.each([
  ['file URLs', (n) => `/busy123/raw/${n}`, () => 'files.example.com'],
  ['API routes', (n) => `/v2/accounts/busy123/${n}`, () => 'files.example.com'],
  ['one account on many hosts', (n) => `/busy123/raw/${n}`, (n) => `h${n}.example.com`],
  ['many folders and ports of a domain', (n) => `/busy-${n}/a`, (n) => `files.example.com:${n}`],
  ['hosts that are no domain', (n) => `/busy-${n}`, (n) => `h${n}`],
])("begins an account's request ahead of another's thousand to %s", async (_, targetOf, hostOf) => {
  const flood = Array.from({ length: 1000 }, (_, n) => targetOf(n));
  const events = await begin([...flood, '/quiet12/raw/a'], hostOf);
  expect(events.indexOf('/quiet12/raw/a')).toBeLessThan(100);
  expect(events.filter((event) => event.includes('busy'))).toEqual(flood);
  expect(events.filter((event) => event === 'loop').length).toBeGreaterThan(20);
});

describe.each([
  [
    'requests',
    32,
    () => new Promise((resolve) => beginSoon({ url: '/a', headers: {}, socket: NEW }, resolve)),
  ],
  ['turns', 1, () => takeTurn('a')],
])('a backlog of %s', (_, perIteration, queue) => {
  /** How many of 1,000 begin while a connection arrives in each of 50 iterations. */
  async function countBegun(msPerIteration) {
    let [now, begun] = [0, 0];
    jest.spyOn(performance, 'now').mockImplementation(() => now);
    const all = Promise.all(Array.from({ length: 1000 }, () => queue().then(() => begun++)));
    for (let iteration = 0; iteration < 50; iteration++) {
      countAccepted();
      await new Promise((resolve) => setImmediate(resolve));
      now += msPerIteration;
    }
    const begunMeanwhile = begun;
    await all;
    return begunMeanwhile;
  }

  it('waits while connections arrive', async () => {
    // The first iterations pass before the burst is noticed.
    expect(await countBegun(0)).toBeLessThanOrEqual(6 * perIteration);
  });

  it('does not wait for long', async () => {
    expect(await countBegun(50)).toBeGreaterThan(8 * perIteration);
  });
});

it('begins only one share of a flood until its connections are in, and others as usual', async () => {
  let now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  const begun = [];
  const send = (url, socket) =>
    new Promise((resolve) =>
      beginSoon({ url, headers: {}, socket }, () => resolve(begun.push(url))),
    );
  const all = [];
  for (let iteration = 0; iteration < 300; iteration++) {
    countAccepted();
    all.push(send('/busy123/raw/a', NEW), send('/other12/raw/a', USED));
    await new Promise((resolve) => setImmediate(resolve));
    now += 0.4;
  }
  const count = (account) => begun.filter((url) => url.includes(account)).length;
  const [busy, other] = [count('busy'), count('other')];
  await Promise.all(all);

  expect(busy).toBeLessThan(50);
  expect(other).toBeGreaterThan(290);
});
