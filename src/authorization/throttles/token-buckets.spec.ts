import { TokenBuckets } from './token-buckets.js';

it("gives a second's worth at once, refills evenly and saves up no more", () => {
  const buckets = new TokenBuckets();
  const takeAll = (name, now) =>
    Array.from({ length: 500 }, () => buckets.take(name, 200, now)).filter(Boolean).length;

  expect(takeAll('a', 0)).toBe(200);
  expect([buckets.isEmpty('a', 200, 4), buckets.isEmpty('b', 200, 4)]).toEqual([true, false]);
  expect(takeAll('a', 250)).toBe(50);
  expect(takeAll('a', 60_000)).toBe(200);
});
