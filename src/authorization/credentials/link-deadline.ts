import type { Query } from '../../file-urls/file-url.js';
import { ApiError } from '../../policy/errors.js';
import type { Deadline } from '../../policy/grant.js';
import { CLOCK_SKEW_SECONDS, parseExpiry } from '../../policy/time.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';

export function linkDeadline({ settings }: Tenant, at: number): Deadline {
  return { of: 'link', at, maxAhead: settings.maxLinkTtl + CLOCK_SKEW_SECONDS };
}

export function readLinkDeadline(tenant: Tenant, query: Query, name: 'exp' | 'expiry'): Deadline {
  const at = parseExpiry(query.get(name));
  if (at !== undefined) return linkDeadline(tenant, at);
  throw new ApiError(
    'invalid_credential',
    `The link needs ${name}, as a whole number of Unix seconds.`,
  );
}
