import { availableParallelism } from 'node:os';
import { Overload } from '../platform/errors/error-responder.js';

export interface QueueLimits {
  running: number;
  waiting: number;
  waitingPerAccount: number;
  maxWaitMs: number;
}

/** File reads share libuv's thread pool with sharp, so rendering gets half of it at most. */
export function defaultQueueLimits(): QueueLimits {
  const poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4;
  const running = Math.max(1, Math.min(Math.floor(poolSize / 2), availableParallelism()));
  return { running, waiting: 512, waitingPerAccount: 128, maxWaitMs: 20_000 };
}

/** Runs a few jobs at once. Accounts take turns, so one account's backlog does not delay the rest. */
export class RenderQueue {
  private running = 0;
  private waiting = 0;
  /** Accounts take turns in the map's insertion order. An empty queue is deleted. */
  private readonly queues = new Map<string, Set<() => void>>();

  constructor(private readonly limits: QueueLimits) {}

  async run<T>(accountId: string, job: () => Promise<T>): Promise<T> {
    if (this.running < this.limits.running) this.running++;
    else await this.waitForSlot(accountId);
    try {
      return await job();
    } finally {
      this.releaseSlot();
    }
  }

  private waitForSlot(accountId: string): Promise<void> {
    const queue = this.queues.get(accountId) ?? new Set();
    if (this.waiting >= this.limits.waiting || queue.size >= this.limits.waitingPerAccount)
      throw busy();
    return new Promise((resolve, reject) => {
      const leave = () => {
        clearTimeout(timer);
        this.waiting--;
        queue.delete(start);
        if (queue.size === 0) this.queues.delete(accountId);
      };
      const start = () => {
        leave();
        resolve();
      };
      const timer = setTimeout(() => {
        leave();
        reject(busy());
      }, this.limits.maxWaitMs);
      this.waiting++;
      this.queues.set(accountId, queue.add(start));
    });
  }

  private releaseSlot(): void {
    const [next] = this.queues;
    if (!next) {
      this.running--;
      return;
    }
    const [accountId, queue] = next;
    this.queues.delete(accountId);
    this.queues.set(accountId, queue);
    const [start] = queue;
    start?.();
  }
}

function busy(): Overload {
  return new Overload('Too many images are waiting to be rendered. Try again shortly.');
}
