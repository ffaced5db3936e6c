import type { Writable } from 'node:stream';
import { Overload } from '../platform/errors/error-responder.js';

/** A socket's buffer holds about this much anyway, so smaller images are not counted. */
const UNCOUNTED_BYTES = 256 * 1024;

/** Limits the memory of renditions being sent, since a slow client keeps its buffer alive. */
export class SendBudget {
  private readonly readers = new Map<Buffer, number>();
  private held = 0;

  constructor(private readonly capacity: number) {}

  /** Counts `bytes` until the last response that sends them has closed. Throws when there is no room. */
  hold(bytes: Buffer, response: Writable): void {
    if (bytes.length <= UNCOUNTED_BYTES || response.destroyed) return;
    if (!this.readers.has(bytes)) {
      if (this.held >= this.capacity) {
        throw new Overload('Too many large images are being sent. Try again shortly.');
      }
      this.held += bytes.length;
    }
    this.readers.set(bytes, (this.readers.get(bytes) ?? 0) + 1);
    response.once('close', () => this.release(bytes));
  }

  private release(bytes: Buffer): void {
    const left = (this.readers.get(bytes) ?? 0) - 1;
    if (left > 0) this.readers.set(bytes, left);
    else if (this.readers.delete(bytes)) this.held -= bytes.length;
  }
}
