import type { Transaction } from '../platform/database/database.js';
import { ApiError } from '../policy/errors.js';
import { Account } from '../tenants/account.entity.js';

type Usage = Pick<Account, 'settings' | 'storedBytes' | 'stagedBytes'>;

/** Bytes that the account may still add. */
export function roomIn({ settings, storedBytes, stagedBytes }: Usage): number {
  return (settings.maxStorageBytes ?? Infinity) - storedBytes - stagedBytes;
}

export function quotaExceeded({ settings }: Pick<Account, 'settings'>): ApiError {
  return new ApiError(
    'quota_exceeded',
    `This would take the account over its ${String(settings.maxStorageBytes)} bytes, which unfinished uploads count toward. Delete files, or ask its admin for more.`,
  );
}

/** `account` is the locked row, and is kept up to date. An account over its quota may still shrink. */
export async function changeUsage(
  { manager }: Transaction,
  account: Account,
  { files = 0, stored = 0, staged = 0 }: Partial<Record<'files' | 'stored' | 'staged', number>>,
): Promise<void> {
  if (stored + staged > Math.max(0, roomIn(account))) throw quotaExceeded(account);
  account.fileCount += files;
  account.storedBytes += stored;
  account.stagedBytes += staged;
  const { fileCount, storedBytes, stagedBytes } = account;
  await manager.update(Account, account.id, { fileCount, storedBytes, stagedBytes });
}
