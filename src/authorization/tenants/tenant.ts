import type { KeyObject } from 'node:crypto';
import type { AccountSettings } from '../../accounts/account-settings.js';
import type { ApiKeySecrets } from '../../accounts/api-key-secrets.js';
import type { ApiKey } from '../../accounts/api-key.entity.js';
import type { Certificate } from '../../certificates/certificate.entity.js';
import type { SigningKey } from '../../certificates/signing-key.entity.js';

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
