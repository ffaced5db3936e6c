import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { Database } from '../platform/database/database.js';
import type { Transaction } from '../platform/database/database.js';
import { numericCursor, toPage } from '../platform/http/paging.js';
import type { PageQuery } from '../platform/http/paging.js';
import type { Grant } from '../policy/grant.js';
import { lockAccount } from '../tenants/account-lock.js';
import type { Account } from '../tenants/account.entity.js';
import { TENANT_TOPIC } from '../tenants/tenant-cache.service.js';
import { AuditEvent } from './audit-event.entity.js';
import { AuditEventResponse } from './audit-events.dto.js';
import type { AuditEventPage } from './audit-events.dto.js';

export interface AuditEntry {
  /** Such as `api_key.created`. */
  action: string;
  target: string;
  /** Never a secret. */
  details?: object;
  /** For a change that has a cache of its own, so that verified credentials stay cached. */
  keepsTenant?: boolean;
}

@Injectable()
export class AuditTrail {
  constructor(private readonly database: Database) {}

  /** Makes a change to the caller's account and records it, in one transaction. */
  change<Result>(
    caller: Grant,
    entry: AuditEntry,
    work: (tx: Transaction, account: Account) => Promise<Result>,
  ): Promise<Result> {
    return this.database.transaction(async (tx) => {
      const result = await work(tx, await lockAccount(tx, caller.accountId));
      await this.record(tx, caller, entry);
      return result;
    });
  }

  async record(tx: Transaction, caller: Grant, entry: AuditEntry): Promise<void> {
    const { action, target, details = {}, keepsTenant } = entry;
    const { accountId, id: actor } = caller;
    const event = { accountId, actor, action, target, details, createdAt: new Date() };
    await tx.manager.insert(AuditEvent, event);
    if (!keepsTenant) tx.notify({ topic: TENANT_TOPIC, key: accountId });
  }

  async list({ accountId }: Grant, query: PageQuery): Promise<AuditEventPage> {
    const events = await this.database.manager.find(AuditEvent, {
      where: { accountId, id: LessThan(numericCursor(query) ?? Number.MAX_SAFE_INTEGER) },
      order: { id: 'DESC' },
      take: query.limit + 1,
    });
    return toPage(
      events,
      query,
      ({ id }) => id,
      (event) => new AuditEventResponse(event),
    );
  }
}
