import fc from 'fast-check';
import { parseInPieces } from './json-parser.js';

function parse(text, pieceLength) {
  const pieces = parseInPieces(text, pieceLength);
  for (let steps = 1; ; steps++) {
    const { done, value } = pieces.next();
    if (done) return { value, steps };
  }
}

const problem = (text) =>
  expect.objectContaining({ details: { body: expect.stringContaining(text) } });
const fields = (count) => `{${Array.from({ length: count }, (_, n) => `"field-${n}": 0`).join()}}`;

it('accepts what JSON.parse accepts, with the same value, and refuses the rest', () => {
  const insertion = fc.constantFrom('', ' ', '\u00a0', '0', '"a"', '"a":1,', ...'",:[]{}\\');
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(1), insertion), { maxLength: 2 });
  const seen = { valid: 0, invalid: 0 };
  const json = fc.jsonValue({ maxDepth: 4, depthSize: 'xlarge' });
  const property = fc.property(
    json,
    fc.nat(1),
    edits,
    fc.nat(12),
    (value, indent, changes, length) => {
      const text = changes.reduce(
        (old, [place, cut, added]) =>
          old.slice(0, place % (old.length + 1)) +
          added +
          old.slice((place % (old.length + 1)) + cut),
        JSON.stringify([value], null, indent),
      );
      let expected;
      try {
        expected = JSON.stringify(JSON.parse(text));
      } catch {
        seen.invalid++;
        return expect(() => parse(text, length)).toThrow(problem('not valid JSON'));
      }
      seen.valid++;
      expect(JSON.stringify(parse(text, length).value)).toBe(expected);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
  expect(Math.min(seen.valid, seen.invalid)).toBeGreaterThan(500);
});

it.each(['[1,]', '[,]', '[1}', '{"a":1]', '{"a"}', '{1:2}', '{"a":1,}', '[1:2]', '[1] 2', '["]'])(
  'refuses %s',
  (text) => expect(() => parse(text, 0)).toThrow(problem('not valid JSON')),
);

it('keeps __proto__ as a field, and the last of two equal names', () => {
  const { value } = parse('{"__proto__": {"admin": true}, "a": 1, "a": 2}', 0);
  expect(JSON.stringify(value)).toBe('{"__proto__":{"admin":true},"a":2}');
  expect(value.admin).toBeUndefined();
});

it('gives the position of a mistake in the whole text', () => {
  expect(() => parse('[[1], [2 3]]', 6)).toThrow(problem('at position 9'));
});

it.each([
  ['whole', Infinity],
  ['in pieces', 0],
])('takes 32 levels and 10,000 members, %s', (_, pieceLength) => {
  const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);
  expect(JSON.stringify(parse(nested(32), pieceLength).value)).toBe(nested(32));
  expect(() => parse(nested(33), pieceLength)).toThrow(problem('32 levels'));
  expect(Object.keys(parse(fields(10_000), pieceLength).value)).toHaveLength(10_000);
  expect(() => parse(fields(10_001), pieceLength)).toThrow(problem('10000 members'));
});

it('counts members before it parses any', () => {
  expect(() => parse(`{not JSON, ${fields(100_000).slice(1)}`)).toThrow(problem('10000 members'));
});

it('yields after each item of a long batch', () => {
  const { value, steps } = parse(`{"files": [${Array(1000).fill(fields(20)).join()}]}`);
  expect(value.files).toHaveLength(1000);
  expect(steps).toBeGreaterThan(1000);
});
