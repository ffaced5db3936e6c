import fc from 'fast-check';
import { isUnmodified, requestedRange } from './conditions.js';

const FILE = { etag: '"v2"', modifiedAt: new Date('2030-01-02T03:04:05.678Z'), size: 100 };
const THEN = 'Wed, 02 Jan 2030 03:04:05 GMT';
const BEFORE = 'Wed, 02 Jan 2030 03:04:04 GMT';

function statusFor(headers) {
  try {
    return isUnmodified(headers, FILE) ? 304 : 200;
  } catch (error) {
    return error.code;
  }
}

it.each([
  [{}, 200],
  [{ 'if-none-match': '"v2"' }, 304],
  [{ 'if-none-match': '"v1", W/"v2"' }, 304],
  [{ 'if-none-match': '*' }, 304],
  [{ 'if-none-match': '"v1"', 'if-modified-since': THEN }, 200],
  [{ 'if-modified-since': THEN }, 304],
  [{ 'if-modified-since': 'Wednesday, 02-Jan-30 03:04:05 GMT' }, 304],
  [{ 'if-modified-since': 'Wed Jan  2 03:04:05 2030' }, 304],
  [{ 'if-modified-since': BEFORE }, 200],
  [{ 'if-modified-since': '3000' }, 200],
  [{ 'if-match': '"v1", "v2"' }, 200],
  [{ 'if-match': '*', 'if-unmodified-since': BEFORE }, 200],
  [{ 'if-match': 'W/"v2"' }, 'precondition_failed'],
  [{ 'if-match': '"v1"', 'if-none-match': '"v2"' }, 'precondition_failed'],
  [{ 'if-unmodified-since': THEN }, 200],
  [{ 'if-unmodified-since': BEFORE }, 'precondition_failed'],
  [{ 'if-unmodified-since': '0' }, 200],
])('%j gives %s', (headers, expected) => {
  expect(statusFor(headers)).toBe(expected);
});

it.each([
  ['bytes=0-1', { start: 0, end: 1 }],
  ['Bytes=99-', { start: 99, end: 99 }],
  [`bytes=90-${'9'.repeat(30)}`, { start: 90, end: 99 }],
  ['bytes=-10', { start: 90, end: 99 }],
  ['bytes=-1024', { start: 0, end: 99 }],
  ['bytes=100-', 'unsatisfiable'],
  ['bytes=-0', 'unsatisfiable'],
  ...['bytes=0-1,5-6', 'bytes=0-1,-1024', 'bytes=-', 'bytes=a-b', 'lines=0-1'].map((range) => [
    range,
    undefined,
  ]),
])('Range: %s of 100 bytes is %j', (range, expected) => {
  expect(requestedRange({ range }, FILE)).toEqual(expected);
});

it.each([
  ['"v2"', true],
  [THEN, true],
  ['"v1"', false],
  ['W/"v2"', false],
  [BEFORE, false],
])('If-Range: %s keeps the range: %s', (validator, isKept) => {
  expect(requestedRange({ range: 'bytes=0-1', 'if-range': validator }, FILE) !== undefined).toBe(
    isKept,
  );
});

it('picks the bytes that counting them one by one does', () => {
  const small = fc.nat(12);
  const asks = fc.oneof(
    fc.tuple(small, small).map(([from, to]) => [`${from}-${to}`, (at) => at >= from && at <= to]),
    small.map((from) => [`${from}-`, (at) => at >= from]),
    small.map((tail) => [`-${tail}`, (at, size) => at >= size - tail]),
  );
  const property = fc.property(asks, fc.integer({ min: 1, max: 10 }), ([text, wants], size) => {
    const wanted = [...Array(size).keys()].filter((at) => wants(at, size));
    expect(requestedRange({ range: `bytes=${text}` }, { ...FILE, size })).toEqual(
      wanted.length > 0 ? { start: wanted[0], end: wanted.at(-1) } : 'unsatisfiable',
    );
  });
  fc.assert(property, { seed: 9110, numRuns: 1000 });
});
