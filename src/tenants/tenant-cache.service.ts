import { createPublicKey } from 'node:crypto';
import type { KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { Database } from '../platform/database/database.js';
import { Keyring } from '../platform/secrets/keyring.js';
import { ApiError } from '../policy/errors.js';
import type { AccountSettings } from './account-settings.js';
import { Account, ACCOUNT_ID } from './account.entity.js';
import { unsealSecrets } from './api-key-secrets.js';
import type { ApiKeySecrets } from './api-key-secrets.js';
import { ApiKey } from './api-key.entity.js';
import { Certificate } from './certificate.entity.js';
import { DomainsService } from './domains.service.js';
import { SigningKey } from './signing-key.entity.js';

/** Announced, with an account's id, when something that the guard knows about it has changed. */
export const TENANT_TOPIC = 'tenant';

export type TenantKey = ApiKey & { secrets: ApiKeySecrets };
export type TenantCertificate = Certificate & { verifier: KeyObject };
export type TenantSigningKey = SigningKey & { verifier: KeyObject };

/** All that the guard knows about one account. Any change makes a new one. */
export interface Tenant {
  id: string;
  /** Unique to this snapshot, so whatever was derived from an older one can be told apart. */
  version: number;
  suspended: boolean;
  settings: AccountSettings;
  domains: string[];
  keys: ReadonlyMap<string, TenantKey>;
  certificates: TenantCertificate[];
  signingKeys: TenantSigningKey[];
}

/** Accounts, keys and certificates together. */
const CACHED_ROWS = 50_000;

@Injectable()
export class TenantCache {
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

export function noSuchAccount(): ApiError {
  return new ApiError('not_found', 'There is no account with this id.');
}
