import { setImmediate as nextIteration } from 'node:timers/promises';
import { isStatementError } from '../database/database-errors.js';
import { tooMany } from './fair-queue.js';
import { RoundRobin } from './round-robin.js';

/** How many of one account's items may wait. */
const MAX_WAITING = 4096;

const BUSY_ITERATION_MS = 0.05;
const MAX_GATHER_MS = 4;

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
 * Sends whatever is waiting as one batch, once the previous batch has returned. There is no timer,
 * so on an idle server an item is sent at once. Accounts get the places in a batch in rotation.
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
    while (this.waiting.size > 0) {
      await this.gather();
      await this.send(this.waiting.take(this.options.maxItems));
    }
    this.isSending = false;
    this.options.onIdle?.();
  }

  /** While the event loop is busy, more items are on their way, and a batch costs less for each. */
  private async gather(): Promise<void> {
    const startedAt = performance.now();
    for (let before = startedAt; this.waiting.size < this.options.maxItems;) {
      await nextIteration();
      const now = performance.now();
      if (now - before < BUSY_ITERATION_MS || now - startedAt > MAX_GATHER_MS) return;
      before = now;
    }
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
