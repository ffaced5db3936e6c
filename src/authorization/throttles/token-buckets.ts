import { LRUCache } from 'lru-cache';

/** A token bucket for each name, with one second of tokens. An evicted bucket starts full again. */
export class TokenBuckets {
  private readonly buckets: LRUCache<string, { tokens: number; filledAt: number }>;

  constructor(capacity: number) {
    this.buckets = new LRUCache({ max: capacity });
  }

  isEmpty(name: string, perSecond: number, now: number): boolean {
    return this.tokensIn(name, perSecond, now) < 1;
  }

  /** Takes one token. Returns false if the bucket is empty. */
  take(name: string, perSecond: number, now: number): boolean {
    const tokens = this.tokensIn(name, perSecond, now);
    if (tokens >= 1) this.buckets.set(name, { tokens: tokens - 1, filledAt: now });
    return tokens >= 1;
  }

  private tokensIn(name: string, perSecond: number, now: number): number {
    const bucket = this.buckets.get(name);
    if (!bucket) return perSecond;
    return Math.min(perSecond, bucket.tokens + ((now - bucket.filledAt) / 1000) * perSecond);
  }
}
