import { createPublicKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { Database, type Transaction } from '../platform/database/database.js';
import { prepare } from '../platform/database/prepared-statement.js';
import { Keyring } from '../platform/secrets/keyring.js';
import { ApiError } from '../policy/errors.js';
import type { AccountSettings } from './account-settings.js';
import { Account, ACCOUNT_ID } from './account.entity.js';
import { unsealSecrets, type ApiKeySecrets } from './api-key-secrets.js';
import { ApiKey } from './api-key.entity.js';
import { Certificate } from './certificate.entity.js';
import { DomainsService } from './domains.service.js';
import { SigningKey } from './signing-key.entity.js';

const TENANT_TOPIC = 'tenant';

export type TenantKey = ApiKey & { secrets: ApiKeySecrets };
export type TenantCertificate = Certificate & { verifier: KeyObject };
export type TenantSigningKey = SigningKey & { verifier: KeyObject };

/** An immutable snapshot of all that the guard needs to know about one account. */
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
  /** The ids of its API keys and certificates. */
  signerIds: ReadonlySet<string>;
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
      maxBytes: CACHED_ROWS * 2048,
      bytesOf: (tenant) =>
        2048 *
        (tenant
          ? 1 + tenant.keys.size + tenant.certificates.length + tenant.signingKeys.length
          : 0),
      load: (id) => this.load(id),
    });
  }

  find(accountId: string): Tenant | undefined | Promise<Tenant | undefined> {
    return ACCOUNT_ID.test(accountId) ? this.cache.get(accountId) : undefined;
  }

  /** For a caller that is already authorized. */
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
      signerIds: new Set([...keys, ...certificates].map(({ id }) => id)),
    };
  }
}

function withVerifier<Row extends { publicKey: string }>(row: Row) {
  return Object.assign(row, { verifier: createPublicKey(row.publicKey) });
}

export function noSuchAccount(): ApiError {
  return new ApiError('not_found', 'There is no account with this id.');
}

/** Makes every node load the tenant again, if and when this transaction commits. */
export function invalidateTenant(tx: Transaction, accountId: string): void {
  tx.notify({ topic: TENANT_TOPIC, key: accountId });
}

const selectSignerIds = prepare<{ id: string }>(
  `SELECT id FROM api_keys WHERE account_id = $1
   UNION ALL SELECT id FROM certificates WHERE account_id = $1`,
);

/** A tenant's `signerIds`, as this transaction sees them. */
export async function findSignerIds(
  { connection }: Transaction,
  accountId: string,
): Promise<Set<string>> {
  return new Set((await selectSignerIds(connection, accountId)).map(({ id }) => id));
}
