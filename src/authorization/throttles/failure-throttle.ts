import { Injectable } from '@nestjs/common';
import { ApiError, type ErrorCode } from '../../policy/errors.js';
import { TokenBuckets } from './token-buckets.js';

const FAILURES_PER_SECOND = 200;
const TRACKED_ADDRESSES = 10_000;
const FAILED_VERIFICATIONS: ErrorCode[] = [
  'invalid_credential',
  'invalid_payload',
  'signature_mismatch',
];

/**
 * Bounds the work that one address can cause with bad credentials. API keys and credentials that
 * are already verified cost next to nothing, so they keep working from a throttled address.
 */
@Injectable()
export class FailureThrottle {
  private readonly buckets = new TokenBuckets(TRACKED_ADDRESSES);

  assertNotThrottled(address: string): void {
    if (this.buckets.isEmpty(address, FAILURES_PER_SECOND, performance.now())) throw throttled();
  }

  /** Counts a failed verification, and returns the error to answer with. */
  count(address: string, error: unknown): unknown {
    if (!(error instanceof ApiError) || !FAILED_VERIFICATIONS.includes(error.code)) return error;
    return this.buckets.take(address, FAILURES_PER_SECOND, performance.now()) ? error : throttled();
  }
}

function throttled(): ApiError {
  return new ApiError(
    'rate_limited',
    `More than ${FAILURES_PER_SECOND} bad credentials a second came from this address. Wait a second.`,
  );
}
