import { Injectable } from '@nestjs/common';
import { In, Not } from 'typeorm';
import { isUniqueViolation } from '../platform/database/database-errors.js';
import { Database } from '../platform/database/database.js';
import { findPageIds } from '../platform/database/page-ids.js';
import type { PageQuery } from '../platform/http/paging.js';
import { JobQueue } from '../platform/job-queue/job-queue.js';
import { randomBase58 } from '../platform/secrets/random-ids.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { DEFAULT_SETTINGS } from '../tenants/account-settings.js';
import { Account, ACCOUNT_ID_LENGTH } from '../tenants/account.entity.js';
import { ApiKey } from '../tenants/api-key.entity.js';
import { DomainsService } from '../tenants/domains.service.js';
import { noSuchAccount } from '../tenants/tenant-cache.service.js';
import { AccountConfig } from './account-config.service.js';
import {
  AccountResponse,
  NewAccountResponse,
  type AccountPage,
  type CreateAccountRequest,
  type UpdateAccountRequest,
} from './accounts.dto.js';
import { ApiKeysService } from './api-keys.service.js';
import { recordAuditEvent } from './audit-trail.service.js';

/** The job that removes what deleted accounts have left. */
export const PURGE_ACCOUNTS = 'purge-accounts';

@Injectable()
export class AccountsService {
  constructor(
    private readonly database: Database,
    private readonly config: AccountConfig,
    private readonly keys: ApiKeysService,
    private readonly domains: DomainsService,
    private readonly queue: JobQueue,
  ) {}

  create(admin: Grant, request: CreateAccountRequest): Promise<NewAccountResponse> {
    const account: Account = {
      id: request.id ?? randomBase58(ACCOUNT_ID_LENGTH),
      name: request.name,
      status: 'active',
      settings: { ...DEFAULT_SETTINGS, ...request.settings },
      fileCount: 0,
      storedBytes: 0,
      stagedBytes: 0,
      createdAt: new Date(),
    };
    const caller = { ...admin, accountId: account.id };
    // The admin key cannot be revoked while the server runs, and there is no account to lock yet.
    return this.database.systemTransaction(async (tx) => {
      await tx.manager.insert(Account, account).catch((error: unknown) => {
        if (!isUniqueViolation(error)) throw error;
        throw new ApiError(
          'conflict',
          `The id ${account.id} is taken, or its account is still being deleted.`,
        );
      });
      const entry = { action: 'account.created', target: account.id, details: request };
      await recordAuditEvent(tx, caller, entry);
      const apiKey = await this.keys.add(tx, caller, { type: 'secret', name: 'First key' });
      return new NewAccountResponse(account, apiKey);
    });
  }

  async list(query: PageQuery): Promise<AccountPage> {
    const { manager } = this.database;
    const { ids, cursor } = await findPageIds(manager, {
      table: 'accounts',
      where: "status <> 'deleted'",
      bytes: `octet_length(name) + octet_length(settings::text) + (
        SELECT coalesce(sum(length(domains.name)), 0) FROM domains WHERE account_id = accounts.id
      )`,
      order: 'ASC',
      after: query.cursor ?? '',
      limit: query.limit,
    });
    const accounts = await manager.find(Account, {
      where: { id: In(ids), status: Not('deleted' as const) },
      order: { id: 'ASC' },
    });
    const domains = await this.domains.list(accounts.map(({ id }) => id));
    return { items: accounts.map((account) => new AccountResponse(account, domains)), cursor };
  }

  async get({ accountId: id }: Grant): Promise<AccountResponse> {
    const manager = this.database.for(id);
    const account = await manager.findOneBy(Account, { id });
    if (!account) throw noSuchAccount();
    return new AccountResponse(account, await this.domains.list([id], manager));
  }

  update(caller: Grant, request: UpdateAccountRequest): Promise<AccountResponse> {
    const entry = { action: 'account.updated', target: caller.accountId, details: request };
    return this.config.change(caller, entry, async (tx, account) => {
      const changes = {
        name: request.name ?? account.name,
        status: request.status ?? account.status,
        settings: { ...account.settings, ...request.settings },
      };
      await tx.manager.update(Account, account.id, changes);
      if (request.domains) await this.domains.replace(tx, account.id, request.domains);
      const domains = await this.domains.list([account.id], tx.manager);
      return new AccountResponse(Object.assign(account, changes), domains);
    });
  }

  /** The account ends at once, and its domains and secrets are free again. Its files go later. */
  remove(caller: Grant): Promise<void> {
    const { accountId } = caller;
    const entry = { action: 'account.deleted', target: accountId };
    return this.config.change(caller, entry, async (tx) => {
      await tx.manager.update(Account, accountId, { status: 'deleted' });
      await tx.manager.delete(ApiKey, { accountId });
      await this.domains.replace(tx, accountId, []);
      await this.queue.enqueue(tx, PURGE_ACCOUNTS);
    });
  }
}
