import type { Transaction } from '../platform/database/database.js';
import { prepare, type Connection } from '../platform/database/prepared-statement.js';
import { ApiError } from '../policy/errors.js';
import type { Account } from '../tenants/account.entity.js';

type Usage = Pick<Account, 'settings' | 'storedBytes' | 'stagedBytes'>;

/** Bytes that the account may still add. */
function roomIn({ settings, storedBytes, stagedBytes }: Usage, unsavedBytes = 0): number {
  return Math.max(
    0,
    (settings.maxStorageBytes ?? Infinity) - storedBytes - stagedBytes - unsavedBytes,
  );
}

export function quotaExceeded({ settings }: Pick<Account, 'settings'>): ApiError {
  return new ApiError(
    'quota_exceeded',
    `This would take the account over its ${String(settings.maxStorageBytes)} bytes, which unfinished uploads count toward. Delete files, or ask its admin for more.`,
  );
}

/** An account that is over its quota may still shrink. `unsavedBytes` are not in its row yet. */
export function assertFitsQuota(account: Usage, addedBytes: number, unsavedBytes = 0): void {
  if (addedBytes > roomIn(account, unsavedBytes)) throw quotaExceeded(account);
}

const selectUsage = prepare<Usage & { id: string }>(
  `SELECT id, settings, stored_bytes AS "storedBytes", staged_bytes AS "stagedBytes"
   FROM accounts WHERE id = ANY ($1)`,
);

/** The bytes that each account may still add. It takes no lock, so it serves only to refuse early. */
export async function selectRoom(connection: Connection, accountIds: string[]): Promise<number[]> {
  const accounts = await selectUsage(connection, accountIds);
  const rooms = new Map(accounts.map((account) => [account.id, roomIn(account)]));
  return accountIds.map((id) => rooms.get(id) ?? Infinity);
}

const updateUsage = prepare(
  'UPDATE accounts SET file_count = $2, stored_bytes = $3, staged_bytes = $4 WHERE id = $1',
);

/** `account` is the locked row, and is kept up to date. */
export async function changeUsage(
  { connection }: Transaction,
  account: Account,
  { files = 0, stored = 0, staged = 0 }: Partial<Record<'files' | 'stored' | 'staged', number>>,
): Promise<void> {
  assertFitsQuota(account, stored + staged);
  account.fileCount += files;
  account.storedBytes += stored;
  account.stagedBytes += staged;
  await updateUsage(
    connection,
    account.id,
    account.fileCount,
    account.storedBytes,
    account.stagedBytes,
  );
}
