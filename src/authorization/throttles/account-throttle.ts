import { Injectable } from '@nestjs/common';
import { ApiError } from '../../policy/errors.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { TokenBuckets } from './token-buckets.js';

const TRACKED_ACCOUNTS = 10_000;

/** Only authorized requests count, so bad credentials cannot use up an account's limit. */
@Injectable()
export class AccountThrottle {
  private readonly buckets = new TokenBuckets(TRACKED_ACCOUNTS);

  count({ id, settings: { maxRequestsPerSecond: limit } }: Tenant): void {
    if (limit === null || this.buckets.take(id, limit, performance.now())) return;
    throw new ApiError(
      'rate_limited',
      `The account is limited to ${limit} requests a second. Slow down and retry.`,
    );
  }
}
