import { runInTurns } from '../fairness/turns.js';
import { estimateParsedBytes } from './json-size.js';

const estimate = (value) => runInTurns('a', estimateParsedBytes(JSON.stringify(value)));
const nest = (levels, wrap) => (levels === 0 ? 0 : wrap(nest(levels - 1, wrap)));

it('does not count what is inside a string', async () => {
  expect(await estimate(['{[,"34":\\', 0])).toBe(await estimate(['', 0]));
});

it.each([
  ['empty objects', {}],
  ['nested arrays', nest(26, (inner) => [inner])],
  ['nested sparse objects', nest(26, (inner) => ({ 34: inner }))],
  ['numbered fields', Object.fromEntries(Array.from({ length: 66 }, (_, n) => [34 + n, 0]))],
])('keeps a full batch whose metadata is all %s under 100 MiB', async (_, value) => {
  const list = Array(Math.floor(2041 / (JSON.stringify(value).length + 1))).fill(value);
  const item = {
    source: '/a',
    destination: '/b',
    metadata: { merge: true, value: { a: list } },
    tags: { merge: true, value: Array(25).fill('a') },
  };
  expect(1000 * (await estimate([item]))).toBeLessThan(100 * 1024 * 1024);
});
