import { Injectable } from '@nestjs/common';
import { ApiError, type ErrorCode } from '../../policy/errors.js';
import { TokenBuckets } from './token-buckets.js';

/** Failures a second from one address. One account can use only its part of the total. */
const FOR_ONE_ACCOUNT = 200;
const FOR_ALL_ACCOUNTS = 1000;
const FAILED_VERIFICATIONS: ErrorCode[] = [
  'invalid_credential',
  'invalid_payload',
  'signature_mismatch',
];

/**
 * Bounds the work that one address can cause with bad credentials. API keys and credentials that
 * are cached cost next to nothing, so they keep working from a throttled address.
 */
@Injectable()
export class FailureThrottle {
  private readonly byAccount = new TokenBuckets();
  private readonly byAddress = new TokenBuckets();

  assertNotThrottled(address: string, accountId: string): void {
    const now = performance.now();
    if (this.byAccount.isEmpty(`${accountId} ${address}`, FOR_ONE_ACCOUNT, now)) {
      throw throttled(FOR_ONE_ACCOUNT);
    }
    if (this.byAddress.isEmpty(address, FOR_ALL_ACCOUNTS, now)) throw throttled(FOR_ALL_ACCOUNTS);
  }

  /**
   * Counts a failed verification, and returns the error to answer with. Accounts that do not exist
   * have no `accountId`, and together count as one.
   */
  count(address: string, error: unknown, accountId = ''): unknown {
    if (!isFailedVerification(error)) return error;
    const now = performance.now();
    if (!this.byAccount.take(`${accountId} ${address}`, FOR_ONE_ACCOUNT, now, accountId)) {
      return throttled(FOR_ONE_ACCOUNT);
    }
    const isAllowed = this.byAddress.take(address, FOR_ALL_ACCOUNTS, now, accountId);
    return isAllowed ? error : throttled(FOR_ALL_ACCOUNTS);
  }
}

export function isFailedVerification(error: unknown): boolean {
  return error instanceof ApiError && FAILED_VERIFICATIONS.includes(error.code);
}

function throttled(limit: number): ApiError {
  return new ApiError(
    'rate_limited',
    `More than ${limit} bad credentials a second came from this address. Wait a second.`,
  );
}
