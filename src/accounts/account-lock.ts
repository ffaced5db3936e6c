import { Not } from 'typeorm';
import type { Transaction } from '../platform/database/database.js';
import { ApiError } from '../policy/errors.js';
import { Account } from './account.entity.js';

export function noSuchAccount(): ApiError {
  return new ApiError('not_found', 'There is no account with this id.');
}

/**
 * Every write to an account takes this lock first, which makes its counts and its quota exact and
 * leaves no order in which two writers could deadlock.
 */
export async function lockAccount({ manager }: Transaction, id: string): Promise<Account> {
  const account = await manager.findOne(Account, {
    where: { id, status: Not('deleted' as const) },
    lock: { mode: 'for_no_key_update' },
  });
  if (!account) throw noSuchAccount();
  return account;
}
