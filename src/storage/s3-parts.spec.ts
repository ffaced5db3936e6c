import { chunksOf, MIB } from '../../test/support/blob-store-suite.js';
import { partSize, partsOf } from './s3-parts.js';

const GIB = 1024 * MIB;
const TIB = 1024 * GIB;

function plan(size, expectedSize) {
  const sizes = [];
  for (let left = size; left > 0; left -= sizes.at(-1)) {
    sizes.push(partSize(sizes.length + 1, expectedSize));
  }
  return sizes;
}

it.each([
  ['5 TiB of unknown length', 5 * TIB, undefined],
  ['5 TiB as expected', 5 * TIB, 5 * TIB],
  ['5 TiB when one byte was expected', 5 * TIB, 1],
  ['a byte more than 10,000 small parts', 80_000 * MIB + 1, 80_000 * MIB + 1],
])("fits %s into S3's limits", (_, size, expectedSize) => {
  const sizes = plan(size, expectedSize);

  expect(sizes.length).toBeLessThanOrEqual(10_000);
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(5 * MIB);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(5 * GIB);
});

it.each([
  [5 * GIB, undefined],
  [54 * GIB, undefined],
  [70 * GIB, 70 * GIB],
])('keeps to parts of 8 MiB for %i bytes, expecting %s', (size, expectedSize) => {
  expect([...new Set(plan(size, expectedSize))]).toEqual([8 * MIB]);
});

it('fills a released buffer again', async () => {
  const buffers = new Set();
  const parts = [];
  for await (const part of partsOf(chunksOf(Buffer.alloc(24 * MIB)))) {
    buffers.add(part.bytes.buffer);
    parts.push(`${part.number}: ${part.bytes.length / MIB} MiB${part.isLast ? ', last' : ''}`);
    part.release();
  }

  expect(parts).toEqual(['1: 8 MiB', '2: 8 MiB', '3: 8 MiB, last']);
  expect(buffers.size).toBe(1);
});
