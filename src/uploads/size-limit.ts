import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import type { Account } from '../tenants/account.entity.js';

export interface SizeLimit {
  bytes: number;
  exceeded: () => ApiError;
}

/** The smaller of the account's maxFileSize and the link's maxSize. */
export function fileSizeLimit({ settings }: Pick<Account, 'settings'>, { link }: Grant): SizeLimit {
  const bytes = Math.min(settings.maxFileSize, link?.maxSize ?? Infinity);
  const source = bytes === link?.maxSize ? "this link's maxSize" : "the account's maxFileSize";
  return {
    bytes,
    exceeded: () => new ApiError('too_large', `The file is over ${source} of ${bytes} bytes.`),
  };
}

export function assertFitsSizeLimit(
  account: Pick<Account, 'settings'>,
  grant: Grant,
  size: number,
): void {
  const limit = fileSizeLimit(account, grant);
  if (size > limit.bytes) throw limit.exceeded();
}
