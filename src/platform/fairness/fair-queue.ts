import { ApiError } from '../../policy/errors.js';
import { Overload } from '../errors/error-responder.js';

export interface FairQueueLimits {
  /** What is queued, in the plural, for error messages: "database queries". */
  name: string;
  /** What all accounts together may hold, in slots or in bytes. */
  capacity: number;
  /** What one account may hold. The rest of the capacity is always left for the others. */
  share: number;
  /** How many of one account's requests may wait. The next is refused at once. */
  maxWaiting: number;
  maxWaitMs: number;
}

/** Gives back what was acquired. A second call does nothing. */
export type Release = () => void;

interface Waiter {
  cost: number;
  start(): void;
}

/**
 * A semaphore that divides a resource between accounts. An account waits once it holds its share,
 * and whatever comes free goes to the waiting account that holds the least.
 */
export class FairQueue {
  private total = 0;
  private readonly held = new Map<string, number>();
  /** Accounts that hold equally much are served in this map's order. No set in it is empty. */
  private readonly waiting = new Map<string, Set<Waiter>>();

  constructor(private readonly limits: FairQueueLimits) {}

  async run<Result>(accountId: string, work: () => Promise<Result>, cost = 1): Promise<Result> {
    const release = await this.acquire(accountId, cost);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** A cost above the share counts as the share, so such work runs alone instead of never. */
  acquire(accountId: string, cost = 1): Release | Promise<Release> {
    const counted = Math.min(cost, this.limits.share);
    const isFree = !this.waiting.has(accountId) && this.fits(accountId, counted);
    return isFree ? this.take(accountId, counted) : this.wait(accountId, counted);
  }

  countWaiting(accountId: string): number {
    return this.waiting.get(accountId)?.size ?? 0;
  }

  private heldBy(accountId: string): number {
    return this.held.get(accountId) ?? 0;
  }

  private fits(accountId: string, cost: number): boolean {
    const { capacity, share } = this.limits;
    return this.total + cost <= capacity && this.heldBy(accountId) + cost <= share;
  }

  private take(accountId: string, cost: number): Release {
    this.add(accountId, cost);
    let isReleased = false;
    return () => {
      if (isReleased) return;
      isReleased = true;
      this.add(accountId, -cost);
      this.startWaiting();
    };
  }

  private add(accountId: string, cost: number): void {
    this.total += cost;
    const held = this.heldBy(accountId) + cost;
    if (held > 0) this.held.set(accountId, held);
    else this.held.delete(accountId);
  }

  private wait(accountId: string, cost: number): Promise<Release> {
    const queue = this.waiting.get(accountId) ?? new Set();
    if (queue.size >= this.limits.maxWaiting) return Promise.reject(tooMany(this.limits.name));
    return new Promise((resolve, reject) => {
      const leave = () => {
        queue.delete(waiter);
        if (queue.size === 0) this.waiting.delete(accountId);
      };
      const timer = setTimeout(() => {
        leave();
        reject(this.timedOut(accountId));
        this.startWaiting();
      }, this.limits.maxWaitMs);
      const waiter: Waiter = {
        cost,
        start: () => {
          clearTimeout(timer);
          this.waiting.delete(accountId);
          this.waiting.set(accountId, queue);
          leave();
          resolve(this.take(accountId, cost));
        },
      };
      this.waiting.set(accountId, queue.add(waiter));
    });
  }

  private startWaiting(): void {
    for (let next = this.nextWaiter(); next; next = this.nextWaiter()) next.start();
  }

  private nextWaiter(): Waiter | undefined {
    if (this.total >= this.limits.capacity) return undefined;
    let next: Waiter | undefined;
    let least = Infinity;
    for (const [accountId, [first]] of this.waiting) {
      const held = this.heldBy(accountId);
      if (!first || held >= least || !this.fits(accountId, first.cost)) continue;
      if (held === 0) return first;
      [next, least] = [first, held];
    }
    return next;
  }

  /** An account that holds nothing was kept waiting by others, so the fault is the node's. */
  private timedOut(accountId: string): ApiError {
    const { name } = this.limits;
    return this.held.has(accountId)
      ? tooMany(name)
      : new Overload(`This server has too many ${name} under way. Try again shortly.`);
  }
}

/** The 429 for an account that asks for more than its share. */
export function tooMany(name: string): ApiError {
  return new ApiError(
    'rate_limited',
    `This account has too many ${name} under way. Send fewer at once, and retry.`,
  );
}
