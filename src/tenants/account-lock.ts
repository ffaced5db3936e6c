import { Not } from 'typeorm';
import type { Transaction } from '../platform/database/database.js';
import { Account } from '../tenants/account.entity.js';
import { noSuchAccount } from './tenant-cache.service.js';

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
