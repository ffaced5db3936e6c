import fc from 'fast-check';
import { allowedLengths, parseContentRange } from './content-range.js';

describe('Content-Range', () => {
  it.each([
    ['bytes 0-9/30', [10, 9]],
    ['bytes=10-19/30', [10, 9]],
    [' Bytes = 10 - 19 / 30 ', [10, 9]],
    ['bytes 20-30/30', [10]],
    ['bytes 5-5/30', [1]],
    ['bytes 0-0/0', [0]],
    ['bytes 0--1/0', [0]],
  ])('%j allows bodies of %j bytes', (text, lengths) => {
    expect(allowedLengths(parseContentRange(text))).toEqual(lengths);
  });

  it.each(['bytes */30', 'bytes=*/30'])('%j asks for progress', (text) => {
    expect(parseContentRange(text)).toEqual({ total: 30 });
  });

  it('is refused, or names only bytes inside the file', () => {
    const number = fc.oneof(fc.nat(20), fc.integer(), fc.bigInt(), fc.double());
    const shaped = fc.tuple(number, number, number).map(([s, e, t]) => `bytes ${s}-${e}/${t}`);
    const tokens = fc.constantFrom('bytes', ' ', '=', '-', '/', '*', ',', '0', '7', '99');
    const seen = new Set();
    const property = fc.property(fc.oneof(shaped, fc.string({ unit: tokens })), (text) => {
      let range;
      try {
        range = parseContentRange(text);
      } catch ({ code }) {
        seen.add(code);
        return;
      }
      seen.add('accepted');
      expect(Object.values(range).every(Number.isSafeInteger)).toBe(true);
      for (const length of 'start' in range ? allowedLengths(range) : []) {
        expect(length).toBeGreaterThanOrEqual(range.total === 0 ? 0 : 1);
        expect(range.start + length).toBeLessThanOrEqual(range.total);
      }
    });
    fc.assert(property, { seed: 11, numRuns: 20_000 });
    expect(seen).toEqual(new Set(['accepted', 'invalid_request']));
  });
});
