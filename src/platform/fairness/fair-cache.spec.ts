import fc from 'fast-check';
import { FairCache } from './fair-cache.js';

const MB = 1_000_000;
/** Each value is its own size. A key's first letter is its account. */
const cacheOf = (maxBytes) => new FairCache(maxBytes, (bytes) => bytes);
const set = (cache, key, bytes = MB) => cache.set(key[0], key, bytes);
const kept = (cache, keys) => keys.split(' ').filter((key) => cache.get(key));

it('lets an account that has filled its share evict only its own entries', () => {
  const cache = cacheOf(4_100_000);
  for (const key of ['b1', 'a1', 'a2', 'a3']) set(cache, key);
  cache.get('a1');
  for (const key of ['a4', 'a5']) set(cache, key);
  expect(kept(cache, 'b1 a1 a2 a3 a4 a5')).toEqual(['b1', 'a1', 'a4', 'a5']);
});

it('evicts the least recently used of all when it is full', () => {
  const cache = cacheOf(4_100_000);
  for (const key of ['a1', 'b1', 'c1', 'd1']) set(cache, key);
  cache.get('a1');
  set(cache, 'e1');
  expect(kept(cache, 'a1 b1 c1 d1 e1')).toEqual(['a1', 'c1', 'd1', 'e1']);
});

it('is full for an account that has filled its share, and not for another', () => {
  const cache = cacheOf(4_010_000);
  for (const key of ['a1', 'a2', 'a3']) set(cache, key);
  expect([cache.isFullFor('a'), cache.isFullFor('b')]).toEqual([true, false]);
});

it('keeps no value that is larger than a share, nor the one that it replaces', () => {
  const cache = cacheOf(4 * MB);
  set(cache, 'a1');
  set(cache, 'a2');
  set(cache, 'a1', 3 * MB);
  expect(kept(cache, 'a1 a2')).toEqual(['a2']);
});

it('stays within its bound and each share, whatever is done to it', () => {
  const keys = ['a1', 'a2', 'a3', 'a4', 'b1', 'b2', 'b3', 'c1'];
  const step = fc.tuple(
    fc.constantFrom('set', 'set', 'set', 'get', 'delete'),
    fc.constantFrom(...keys),
    fc.integer({ min: 0, max: 7 }).map((size) => size * MB),
  );
  const property = fc.property(fc.array(step, { minLength: 30 }), (steps) => {
    const cache = cacheOf(10 * MB);
    for (const [action, key, bytes] of steps) {
      if (action !== 'set') cache[action](key);
      else set(cache, key, bytes);
      if (action === 'set') expect(cache.get(key).value).toBe(bytes);
    }
    const bytesOf = (prefix) =>
      keys
        .filter((key) => key.startsWith(prefix))
        .reduce((sum, key) => sum + (cache.get(key)?.value ?? 0), 0);
    expect(bytesOf('')).toBeLessThanOrEqual(10 * MB);
    expect(Math.max(bytesOf('a'), bytesOf('b'))).toBeLessThanOrEqual(7.5 * MB);
    cache.clear();
    expect(cache.owners.size).toBe(0);
  });
  fc.assert(property, { seed: 10 });
});
