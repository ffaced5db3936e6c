import { setImmediate as nextIteration } from 'node:timers/promises';
import { isStatementError } from '../database/database-errors.js';
import { tooMany } from './fair-queue.js';
import { RoundRobin } from './round-robin.js';

/** How many of one account's items may wait. */
const MAX_WAITING = 4096;

export interface BatcherOptions<Item, Result> {
  /** What is batched, in the plural, for error messages. */
  name: string;
  maxItems: number;
  /** Gives a result for each item, in order. An error in place of a result fails that item alone. */
  send: (items: Item[]) => Promise<(Result | Error)[]>;
  /** Called when nothing is left to send. */
  onIdle?: () => void;
}

interface Waiting<Item, Result> {
  item: Item;
  resolve: (result: Result) => void;
  reject: (error: unknown) => void;
}

/**
 * Sends whatever is waiting as one batch, as soon as the previous batch has returned. There is no
 * timer, so a lone item waits for nothing. Accounts get the places in a batch in rotation.
 */
export class Batcher<Item, Result> {
  private readonly waiting = new RoundRobin<Waiting<Item, Result>>();
  private isSending = false;

  constructor(private readonly options: BatcherOptions<Item, Result>) {}

  add(accountId: string, item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.waiting.countOf(accountId) >= MAX_WAITING) throw tooMany(this.options.name);
      this.waiting.push(accountId, { item, resolve, reject });
      if (!this.isSending) void this.sendAll();
    });
  }

  private async sendAll(): Promise<void> {
    this.isSending = true;
    // The other requests of this iteration of the event loop can still join.
    await nextIteration();
    while (this.waiting.size > 0) await this.send(this.waiting.take(this.options.maxItems));
    this.isSending = false;
    this.options.onIdle?.();
  }

  private async send(batch: Waiting<Item, Result>[]): Promise<void> {
    try {
      const results = await this.options.send(batch.map(({ item }) => item));
      batch.forEach(({ resolve, reject }, index) => {
        const result = results[index] as Result | Error;
        if (result instanceof Error) reject(result);
        else resolve(result);
      });
    } catch (error) {
      if (batch.length === 1 || !isStatementError(error)) {
        for (const { reject } of batch) reject(error);
        return;
      }
      // PostgreSQL refused one item's values and changed nothing. Sending halves finds which.
      await this.send(batch.slice(0, batch.length >> 1));
      await this.send(batch.slice(batch.length >> 1));
    }
  }
}
