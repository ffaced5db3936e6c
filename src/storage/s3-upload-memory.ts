import { FairQueue, type Release } from '../platform/fairness/fair-queue.js';
import { FIRST_BUFFER_BYTES, partSize } from './s3-parts.js';

/** One of the sizes that the first part's buffer has as it grows. */
const SMALL_BYTES = 16 * FIRST_BUFFER_BYTES;

/**
 * Divides the memory for uploads between accounts. An upload that holds memory for a part never
 * waits for more, so uploads cannot deadlock.
 */
export class UploadMemory {
  /** Apart from the large ones, so that an account's slow large uploads do not stop its small ones. */
  private readonly small: FairQueue;
  private readonly large: FairQueue;
  private readonly sending: FairQueue;

  constructor(bytes: number) {
    const queueOf = (name: string, capacity: number, maxWaiting: number) =>
      new FairQueue({
        name,
        capacity,
        share: Math.floor(capacity * 0.75),
        maxWaiting,
        maxWaitMs: 30_000,
      });
    this.small = queueOf('uploads', Math.floor(bytes / 4), 1024);
    this.large = queueOf('large uploads', bytes, 1024);
    this.sending = queueOf('parts', Math.floor(bytes / 8), 0);
  }

  /** Runs `write` on a body that waits for memory before each chunk that needs more of it. */
  async run(
    accountId: string,
    body: AsyncIterable<Buffer>,
    expectedSize: number | undefined,
    write: (body: AsyncIterable<Buffer>) => Promise<void>,
  ): Promise<void> {
    const steps = this.stepsFor(expectedSize);
    let release: Release | undefined;
    async function* reserved() {
      let size = 0;
      for await (const chunk of body) {
        size += chunk.length;
        for (let step = steps[0]; step && size > step.after; step = steps[0]) {
          steps.shift();
          const previous = release;
          release = await step.queue.acquire(accountId, step.bytes);
          previous?.();
        }
        yield chunk;
      }
    }
    await write(reserved()).finally(() => release?.());
  }

  /** Memory to keep a part in while the next one is filled. Undefined if none is free now. */
  async tryReserveSending(accountId: string, bytes: number): Promise<Release | undefined> {
    return Promise.resolve(this.sending.acquire(accountId, bytes)).catch(() => undefined);
  }

  /** What a body holds once more than `after` bytes of it have arrived. */
  private stepsFor(expectedSize?: number) {
    const part = partSize(1, expectedSize);
    if (expectedSize === undefined) {
      return [
        { after: FIRST_BUFFER_BYTES, queue: this.small, bytes: SMALL_BYTES },
        { after: SMALL_BYTES, queue: this.large, bytes: part },
      ];
    }
    const queue = expectedSize < SMALL_BYTES ? this.small : this.large;
    return [{ after: FIRST_BUFFER_BYTES, queue, bytes: Math.min(expectedSize, part) }];
  }
}
