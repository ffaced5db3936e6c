import type { Writable } from 'node:stream';
import { FairQueue, type Release } from '../platform/fairness/fair-queue.js';

/** A socket's buffer holds about this much anyway, so smaller images are not counted. */
const UNCOUNTED_BYTES = 256 * 1024;

/** Limits the memory of renditions being sent, since a slow client keeps its buffer alive. */
export class SendBudget {
  private readonly memory: FairQueue;
  private readonly held = new Map<Buffer, { readers: number; release: Release }>();

  constructor(capacity: number) {
    this.memory = new FairQueue({
      name: 'downloads of large images',
      capacity,
      share: (capacity * 3) / 4,
      // A response that waited for room would hold its bytes all the same.
      maxWaiting: Infinity,
      maxWaitMs: 0,
    });
  }

  /** Counts `bytes` until the last response that sends them has closed. Rejects when there is no room. */
  async hold(accountId: string, bytes: Buffer, response: Writable): Promise<void> {
    if (bytes.length <= UNCOUNTED_BYTES) return;
    let entry = this.held.get(bytes);
    if (!entry) {
      const room = this.memory.acquire(accountId, bytes.length);
      const release = room instanceof Promise ? await room : room;
      // Another reader of the same bytes may have got room meanwhile.
      entry = this.held.get(bytes);
      if (entry) release();
      else this.held.set(bytes, (entry = { readers: 0, release }));
    }
    entry.readers++;
    if (response.destroyed) this.leave(bytes);
    else response.once('close', () => this.leave(bytes));
  }

  private leave(bytes: Buffer): void {
    const entry = this.held.get(bytes);
    if (!entry || --entry.readers > 0) return;
    this.held.delete(bytes);
    entry.release();
  }
}
