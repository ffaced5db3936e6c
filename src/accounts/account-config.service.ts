import { Injectable } from '@nestjs/common';
import { CallerTransactions } from '../authorization/caller-transactions.service.js';
import type { Transaction } from '../platform/database/database.js';
import type { Grant } from '../policy/grant.js';
import type { Account } from '../tenants/account.entity.js';
import { invalidateTenant } from '../tenants/tenant-cache.service.js';
import { recordAuditEvent, type AuditEntry } from './audit-trail.service.js';

/** An account's configuration is what the guard caches about it: settings, keys and certificates. */
@Injectable()
export class AccountConfig {
  constructor(private readonly transactions: CallerTransactions) {}

  /** Makes the change, records it in the audit trail and updates every node's cache, all or none. */
  change<Result>(
    caller: Grant,
    entry: AuditEntry,
    work: (tx: Transaction, account: Account) => Promise<Result>,
  ): Promise<Result> {
    return this.transactions.run(caller, async (tx, account) => {
      const result = await work(tx, account);
      await recordAuditEvent(tx, caller, entry);
      invalidateTenant(tx, account.id);
      return result;
    });
  }
}
