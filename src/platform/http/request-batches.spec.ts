import { beginSoon } from './request-batches.js';

/** Resolves with each request's target, in the order in which they began, and `loop` between batches. */
async function begin(targets) {
  const events = [];
  const one = (url) =>
    new Promise((resolve) =>
      beginSoon({ url, headers: { host: 'files.example.com' } }, () => {
        if (events.at(-1) === 'loop' || events.length === 0)
          setImmediate(() => events.push('loop'));
        resolve(events.push(url));
      }),
    );
  await Promise.all(targets.map(one));
  return events;
}

it.each([
  ['file URLs', (n) => `/busy/raw/${n}`],
  ['API routes', (n) => `/v2/accounts/busy/${n}`],
])("begins an account's request ahead of another's thousand to %s", async (_, targetOf) => {
  const flood = Array.from({ length: 1000 }, (_, n) => targetOf(n));
  const events = await begin([...flood, '/quiet/raw/a']);
  expect(events.indexOf('/quiet/raw/a')).toBeLessThan(100);
  expect(events.filter((event) => event.includes('busy'))).toEqual(flood);
  expect(events.filter((event) => event === 'loop').length).toBeGreaterThan(20);
});
