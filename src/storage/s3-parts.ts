/** S3 takes at most 10,000 parts, each from 5 MiB (the last excepted) to 5 GiB. */
const MAX_PARTS = 10_000;
const FIRST_PART_BYTES = 8 * 1024 * 1024;
const PARTS_PER_DOUBLING = 1_000;

/** Most files are far smaller than a part, so the first buffer starts here and grows. */
const FIRST_BUFFER_BYTES = 64 * 1024;

export interface Part {
  /** From 1. */
  number: number;
  bytes: Buffer;
  isLast: boolean;
  /** Lets a later part reuse the memory of `bytes`. */
  release(): void;
}

/**
 * A body of known length gets equal parts. Beyond the expected size, parts double every 1,000,
 * which keeps them small for the first 7 GiB and still reaches 5 TiB.
 */
export function partSize(number: number, expectedSize = 0): number {
  const planned = Math.max(FIRST_PART_BYTES, Math.ceil(expectedSize / MAX_PARTS));
  if ((number - 1) * planned < expectedSize) return planned;
  return Math.max(planned, FIRST_PART_BYTES * 2 ** Math.floor((number - 1) / PARTS_PER_DOUBLING));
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
  const spare: Buffer[] = [];
  let buffer: Buffer = Buffer.allocUnsafeSlow(FIRST_BUFFER_BYTES);
  let filled = 0;
  let number = 1;

  const part = (isLast: boolean): Part => {
    const whole = buffer;
    return { number, bytes: whole.subarray(0, filled), isLast, release: () => spare.push(whole) };
  };

  for await (const chunk of body) {
    for (let taken = 0; taken < chunk.length;) {
      if (filled === partSize(number, expectedSize)) {
        yield part(false);
        number++;
        filled = 0;
        buffer = spare.pop() ?? Buffer.allocUnsafeSlow(partSize(number, expectedSize));
      }
      const size = partSize(number, expectedSize);
      if (filled === buffer.length) buffer = Buffer.concat([buffer], Math.min(filled * 4, size));
      const copied = chunk.copy(buffer.subarray(0, size), filled, taken);
      filled += copied;
      taken += copied;
    }
  }
  yield part(true);
}
