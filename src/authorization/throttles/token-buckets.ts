import { copyOfText } from '../../platform/caching/heap-bytes.js';
import { FairCache } from '../../platform/fairness/fair-cache.js';

/** Room for about 10,000 buckets. */
const MAX_BYTES = 4 * 1024 * 1024;
const BUCKET_BYTES = 80;

interface Bucket {
  tokens: number;
  filledAt: number;
}

/** A token bucket for each name, with one second of tokens. An evicted bucket starts full again. */
export class TokenBuckets {
  private readonly buckets = new FairCache<Bucket>(MAX_BYTES, () => BUCKET_BYTES);

  isEmpty(name: string, perSecond: number, now: number): boolean {
    const bucket = this.buckets.get(name)?.value;
    return bucket !== undefined && refill(bucket, perSecond, now) < 1;
  }

  /** Takes one token, or returns false. The bucket counts toward the account's share of memory. */
  take(name: string, perSecond: number, now: number, accountId = name): boolean {
    let bucket = this.buckets.get(name)?.value;
    if (!bucket) {
      bucket = { tokens: perSecond, filledAt: now };
      this.buckets.set(accountId, copyOfText(name), bucket);
    }
    if (refill(bucket, perSecond, now) < 1) return false;
    bucket.tokens--;
    return true;
  }

  giveBack(name: string): void {
    const bucket = this.buckets.get(name)?.value;
    if (bucket) bucket.tokens++;
  }
}

function refill(bucket: Bucket, perSecond: number, now: number): number {
  const added = ((now - bucket.filledAt) / 1000) * perSecond;
  bucket.tokens = Math.min(perSecond, bucket.tokens + added);
  bucket.filledAt = now;
  return bucket.tokens;
}
