import { createPrivateKey, type KeyObject } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { IsNull, LessThan } from 'typeorm';
import { AccountConfig } from '../accounts/account-config.service.js';
import { Database } from '../platform/database/database.js';
import { Keyring } from '../platform/secrets/keyring.js';
import { randomBase58 } from '../platform/secrets/random-ids.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { lockAccount } from '../tenants/account.entity.js';
import { SigningKey } from '../tenants/signing-key.entity.js';
import { invalidateTenant, TenantCache, type Tenant } from '../tenants/tenant-cache.service.js';
import { generateRsaKeyPair } from './key-generator.js';
import type { JwksResponse, SigningKeyResponse } from './tokens.dto.js';

/** Enough to rotate three times a day at the default `maxTokenTtl`. */
const MAX_LIVE_KEYS = 100;

export interface Signer {
  kid: string;
  privateKey: KeyObject;
}

@Injectable()
export class SigningKeysService {
  private readonly signers = new WeakMap<Tenant, Promise<Signer>>();
  /** By account, because each reload of a tenant is a new object and would generate another key. */
  private readonly firstKeys = new Map<string, Promise<SigningKey>>();

  constructor(
    private readonly database: Database,
    private readonly tenants: TenantCache,
    private readonly config: AccountConfig,
    private readonly keyring: Keyring,
  ) {}

  /** An account's first key is generated on demand, because that takes a good part of a second. */
  signerFor(tenant: Tenant): Promise<Signer> {
    let signer = this.signers.get(tenant);
    if (!signer) {
      signer = this.openCurrent(tenant);
      this.signers.set(tenant, signer);
      signer.catch(() => this.signers.delete(tenant));
    }
    return signer;
  }

  async jwks(accountId: string): Promise<JwksResponse> {
    // A verifier may fetch and cache this before the first token is issued.
    await this.signerFor(await this.tenants.get(accountId));
    const { signingKeys } = await this.tenants.get(accountId);
    const live = signingKeys.filter(({ expiresAt }) => !expiresAt || expiresAt > new Date());
    return {
      keys: live.map(({ kid, verifier }) => {
        const { n = '', e = '' } = verifier.export({ format: 'jwk' });
        return { kty: 'RSA', alg: 'RS256', use: 'sig', kid, n, e };
      }),
    };
  }

  async rotate(caller: Grant): Promise<SigningKeyResponse> {
    const { accountId } = caller;
    const key = await this.generate(accountId);
    const entry = { action: 'signing_key.rotated', target: key.kid };
    await this.config.change(caller, entry, async ({ manager }, { settings }) => {
      const expiresAt = new Date(Date.now() + settings.maxTokenTtl * 1000);
      await manager.delete(SigningKey, { accountId, expiresAt: LessThan(new Date()) });
      if ((await manager.countBy(SigningKey, { accountId })) >= MAX_LIVE_KEYS) {
        throw new ApiError(
          'conflict',
          `An account has at most ${MAX_LIVE_KEYS} signing keys. Wait for a retired one to lapse.`,
        );
      }
      await manager.update(
        SigningKey,
        { accountId, expiresAt: IsNull() },
        { expiresAt, sealedPrivateKey: null },
      );
      await manager.insert(SigningKey, key);
    });
    return { kid: key.kid, createdAt: key.createdAt };
  }

  private async openCurrent(tenant: Tenant): Promise<Signer> {
    const key =
      tenant.signingKeys.find(({ expiresAt }) => !expiresAt) ?? (await this.firstKeyOf(tenant.id));
    if (!key.sealedPrivateKey) throw new Error(`The signing key ${key.kid} has no private half.`);
    const pem = this.keyring.unseal(key.sealedPrivateKey, contextOf(key));
    return { kid: key.kid, privateKey: createPrivateKey(pem) };
  }

  private firstKeyOf(accountId: string): Promise<SigningKey> {
    let key = this.firstKeys.get(accountId);
    if (!key) {
      key = this.createFirst(accountId).finally(() => this.firstKeys.delete(accountId));
      this.firstKeys.set(accountId, key);
    }
    return key;
  }

  private async createFirst(accountId: string): Promise<SigningKey> {
    const key = await this.generate(accountId);
    return this.database.systemTransaction(async (tx) => {
      await lockAccount(tx, accountId);
      invalidateTenant(tx, accountId);
      const existing = await tx.manager.findOneBy(SigningKey, { accountId, expiresAt: IsNull() });
      if (!existing) await tx.manager.insert(SigningKey, key);
      return existing ?? key;
    });
  }

  private async generate(accountId: string): Promise<SigningKey> {
    const { publicKey, privateKey } = await generateRsaKeyPair(accountId);
    const name = { accountId, kid: `sk_${randomBase58(12)}` };
    const sealedPrivateKey = this.keyring.seal(privateKey, contextOf(name));
    return { ...name, publicKey, sealedPrivateKey, expiresAt: null, createdAt: new Date() };
  }
}

function contextOf({ accountId, kid }: Pick<SigningKey, 'accountId' | 'kid'>): string {
  return `signing key ${accountId}/${kid}`;
}
