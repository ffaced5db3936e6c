import { Injectable } from '@nestjs/common';
import { queueKeyOf } from '../../platform/fairness/lanes.js';
import type { Trace } from '../../platform/logging/request-log.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import type { Role } from '../../policy/roles.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { LinkUses } from '../link-uses/link-uses.service.js';
import { TokenBuckets } from './token-buckets.js';

/** Applies `maxRequestsPerSecond`. A refused request does not count, so it cannot use up the limit. */
@Injectable()
export class AccountThrottle {
  private readonly buckets = new TokenBuckets();

  constructor(private readonly uses: LinkUses) {}

  /** Managers' routes have a count of their own, so that no flood can keep a revocation out. */
  count({ id, settings }: Tenant, trace: Trace, role?: Role): void {
    const limit = settings.maxRequestsPerSecond;
    if (limit === null) return;
    const name = queueKeyOf(id, role === 'manager' ? 'manager' : undefined);
    if (!this.buckets.take(name, limit, performance.now(), id)) {
      throw new ApiError(
        'rate_limited',
        `The account is limited to ${limit} requests a second. Slow down and retry.`,
      );
    }
    trace.onRefusal = () => this.buckets.giveBack(name);
  }

  /**
   * Skips a link that has no uses left. Its handler would refuse it and give the token back, but
   * a flood of such requests would keep the bucket empty in the meantime.
   */
  async countIfUsesLeft(tenant: Tenant, trace: Trace, grant: Grant): Promise<void> {
    if (tenant.settings.maxRequestsPerSecond === null) return;
    if (await this.uses.hasUsesLeft(grant)) this.count(tenant, trace);
  }
}
