import { createPublicKey } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { noSuchAccount } from '../../accounts/account-lock.js';
import { Account, ACCOUNT_ID } from '../../accounts/account.entity.js';
import { unsealSecrets } from '../../accounts/api-key-secrets.js';
import { ApiKey } from '../../accounts/api-key.entity.js';
import { TENANT_TOPIC } from '../../accounts/audit-trail.service.js';
import { DomainsService } from '../../accounts/domains.service.js';
import { Certificate } from '../../certificates/certificate.entity.js';
import { SigningKey } from '../../certificates/signing-key.entity.js';
import { ChangeFeed } from '../../platform/caching/change-feed.js';
import { CoherentCache } from '../../platform/caching/coherent-cache.js';
import { Database } from '../../platform/database/database.js';
import { Keyring } from '../../platform/secrets/keyring.js';
import type { Tenant } from './tenant.js';

/** Accounts, keys and certificates together. */
const CACHED_ROWS = 50_000;

@Injectable()
export class Tenants {
  private readonly cache: CoherentCache<Tenant | undefined>;
  private versions = 0;

  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
    private readonly domains: DomainsService,
    feed: ChangeFeed,
  ) {
    this.cache = new CoherentCache(feed, {
      topic: TENANT_TOPIC,
      capacity: CACHED_ROWS,
      sizeOf: (tenant) =>
        tenant ? 1 + tenant.keys.size + tenant.certificates.length + tenant.signingKeys.length : 1,
      load: (id) => this.load(id),
    });
  }

  find(accountId: string): Tenant | undefined | Promise<Tenant | undefined> {
    return ACCOUNT_ID.test(accountId) ? this.cache.get(accountId) : undefined;
  }

  /** For a caller that the guard has admitted. */
  async get(accountId: string): Promise<Tenant> {
    const tenant = await this.find(accountId);
    if (!tenant) throw noSuchAccount();
    return tenant;
  }

  private async load(accountId: string): Promise<Tenant | undefined> {
    const { manager } = this.database;
    const account = await manager.findOneBy(Account, { id: accountId });
    if (!account || account.status === 'deleted') return undefined;
    const [keys, certificates, signingKeys, domains] = await Promise.all([
      manager.findBy(ApiKey, { accountId }),
      manager.findBy(Certificate, { accountId }),
      manager.findBy(SigningKey, { accountId }),
      this.domains.list([accountId]),
    ]);
    const opened = keys.map((key) =>
      Object.assign(key, { secrets: unsealSecrets(this.keyring, key) }),
    );
    return {
      id: account.id,
      version: ++this.versions,
      suspended: account.status === 'suspended',
      settings: account.settings,
      domains: domains.map(({ name }) => name),
      keys: new Map(opened.map((key) => [key.id, key])),
      certificates: certificates.map(withVerifier),
      signingKeys: signingKeys.map(withVerifier),
    };
  }
}

function withVerifier<Row extends { publicKey: string }>(row: Row) {
  return Object.assign(row, { verifier: createPublicKey(row.publicKey) });
}
