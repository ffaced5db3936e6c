import { createHash } from 'node:crypto';

/** S3 takes at most 10,000 parts, each from 5 MiB (the last excepted) to 5 GiB. */
const MAX_PARTS = 10_000;
const MIN_PART_BYTES = 8 * 1024 * 1024;
/** The largest Buffer of Node 20. */
const MAX_PART_BYTES = 4 * 1024 ** 3;
const EQUAL_PARTS = 7_000;
const PARTS_PER_DOUBLING = 200;

/** With the part being filled, an upload holds up to three parts in memory. */
export const PARTS_IN_FLIGHT = 2;

/** Most files are far smaller than a part, so the first buffer starts here and grows. */
export const FIRST_BUFFER_BYTES = 64 * 1024;

export interface Part {
  /** From 1. */
  number: number;
  bytes: Buffer;
  /** In base64. A bucket with Object Lock refuses a write without it. */
  md5: string;
  isLast: boolean;
  /** Lets a later part reuse the memory of `bytes`. */
  release(): void;
}

/**
 * Parts are equal, as Cloudflare R2 requires. Only a body of unknown length that passes 54 GiB gets
 * growing ones, without which it could not reach 5 TiB.
 */
export function partSize(number: number, expectedSize = 0): number {
  const planned = Math.max(MIN_PART_BYTES, Math.ceil(expectedSize / MAX_PARTS));
  if (number <= EQUAL_PARTS || (number - 1) * planned < expectedSize) return planned;
  const doublings = Math.ceil((number - EQUAL_PARTS) / PARTS_PER_DOUBLING);
  return Math.min(planned * 2 ** doublings, MAX_PART_BYTES);
}

/**
 * Splits a body into parts in memory, so that each can be retried and S3 never waits for a slow
 * client. Buffers are reused, because they would pile up before garbage collection. There is always
 * a last part, which is empty only if the body is.
 */
export async function* partsOf(
  body: AsyncIterable<Buffer>,
  expectedSize?: number,
): AsyncGenerator<Part> {
  // Weak, so that a slow upload holds only the part that it is filling.
  const spare: WeakRef<ArrayBufferLike>[] = [];
  let buffer: Buffer = Buffer.allocUnsafeSlow(FIRST_BUFFER_BYTES);
  let filled = 0;
  let number = 1;
  let hash = createHash('md5');

  const part = (isLast: boolean): Part => {
    const whole = buffer;
    const md5 = hash.digest('base64');
    return {
      number,
      bytes: whole.subarray(0, filled),
      md5,
      isLast,
      release: () => spare.push(new WeakRef(whole.buffer)),
    };
  };

  for await (const chunk of body) {
    for (let taken = 0; taken < chunk.length;) {
      if (filled === partSize(number, expectedSize)) {
        yield part(false);
        number++;
        filled = 0;
        hash = createHash('md5');
        const reused = spare.pop()?.deref();
        buffer = reused
          ? Buffer.from(reused)
          : Buffer.allocUnsafeSlow(partSize(number, expectedSize));
      }
      const size = partSize(number, expectedSize);
      if (filled === buffer.length) {
        const wanted = expectedSize !== undefined && expectedSize > filled ? expectedSize : size;
        buffer = Buffer.concat([buffer], Math.min(filled * 4, wanted, size));
      }
      const copied = chunk.copy(buffer.subarray(0, size), filled, taken);
      // Hashed as it arrives, because a whole part at once would hold up the event loop.
      hash.update(chunk.subarray(taken, taken + copied));
      filled += copied;
      taken += copied;
    }
  }
  yield part(true);
}
