import { Injectable } from '@nestjs/common';
import { checkConditions, checkTime, throwIfDenied } from '../policy/decide.js';
import { ApiError } from '../policy/errors.js';
import { endOf } from '../policy/grant.js';
import type { Grant } from '../policy/grant.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import type { Tenant } from '../tenants/tenant-cache.service.js';
import { KEPT_AFTER_EXPIRY_MS, RevocationList } from './revocation-list/revocation-list.service.js';

export function unknownAccount(): ApiError {
  return new ApiError(
    'invalid_credential',
    'The credential is not one of this account, or there is no such account.',
  );
}

/** Whether a grant that was read correctly still holds. A bad credential is named before a missing right. */
@Injectable()
export class Standing {
  constructor(
    private readonly tenants: TenantCache,
    private readonly revocations: RevocationList,
  ) {}

  /** For a request that is starting: everything but the rights that it needs. */
  async admit(tenant: Tenant, grant: Grant, origin: string | undefined): Promise<void> {
    await this.demandLive(tenant, grant);
    const failed = checkConditions(grant, origin, Date.now());
    if (failed?.code !== 'origin_not_allowed') throwIfDenied(failed);
    demandActive(tenant);
    throwIfDenied(failed);
  }

  /**
   * For work that was admitted earlier, such as an upload about to commit or a job's next step.
   * Expiry and origin were judged then. It reads caches, so call it outside any transaction.
   */
  async reconfirm(grant: Grant): Promise<Tenant> {
    const tenant = await this.tenants.find(grant.accountId);
    if (!tenant) throw unknownAccount();
    // By now its revocation or its use count may have been swept.
    if (Date.now() >= endOf(grant) + KEPT_AFTER_EXPIRY_MS)
      throwIfDenied(checkTime(grant, Date.now()));
    await this.demandLive(tenant, grant);
    demandActive(tenant);
    return tenant;
  }

  private demandLive(tenant: Tenant, grant: Grant): Promise<void> {
    const { keyIds = [], certificateId } = grant.lineage;
    if (!keyIds.every((id) => tenant.keys.has(id))) {
      throw new ApiError('invalid_credential', 'The API key behind this credential was deleted.');
    }
    if (certificateId && !tenant.certificates.some(({ id }) => id === certificateId)) {
      throw new ApiError(
        'invalid_credential',
        'The certificate behind this credential was revoked.',
      );
    }
    return this.revocations.demandUnrevoked(grant);
  }
}

function demandActive({ suspended }: Tenant): void {
  if (suspended)
    throw new ApiError('account_suspended', 'This account is suspended. Ask its admin.');
}
