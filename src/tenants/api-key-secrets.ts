import { randomBytes } from 'node:crypto';
import type { Keyring } from '../platform/secrets/keyring.js';
import { BASE58_CLASS, randomBase58 } from '../platform/secrets/random-ids.js';
import { ACCOUNT_ID_LENGTH } from './account.entity.js';
import type { ApiKey } from './api-key.entity.js';

export const KEY_ID_LENGTH = 8;
const RANDOM_LENGTH = 32;
const API_KEY = new RegExp(
  `^(?:secret|public)_(${BASE58_CLASS}{${ACCOUNT_ID_LENGTH}})` +
    `(${BASE58_CLASS}{${KEY_ID_LENGTH}})${BASE58_CLASS}{${RANDOM_LENGTH}}$`,
);

export interface ApiKeySecrets {
  key: string;
  secureUrlKey?: string;
  jwtSecret?: string;
}

type KeyName = Pick<ApiKey, 'accountId' | 'id'>;

/** The ids that a key's text carries, if the text has a key's shape. */
export function nameOfApiKey(text: string): KeyName | undefined {
  const [, accountId, id] = API_KEY.exec(text) ?? [];
  return accountId && id ? { accountId, id } : undefined;
}

export function createSecrets(
  { type, accountId, id }: KeyName & Pick<ApiKey, 'type'>,
  supplied: Partial<ApiKeySecrets>,
): ApiKeySecrets {
  const key = `${type}_${accountId}${id}${randomBase58(RANDOM_LENGTH)}`;
  if (type === 'public') return { key };
  return {
    key,
    secureUrlKey: supplied.secureUrlKey ?? randomBytes(32).toString('base64'),
    jwtSecret: supplied.jwtSecret ?? randomBase58(44),
  };
}

export function sealSecrets(keyring: Keyring, name: KeyName, secrets: ApiKeySecrets): Buffer {
  return keyring.seal(JSON.stringify(secrets), contextOf(name));
}

export function unsealSecrets(keyring: Keyring, key: ApiKey): ApiKeySecrets {
  return JSON.parse(keyring.unseal(key.sealedSecrets, contextOf(key))) as ApiKeySecrets;
}

function contextOf({ accountId, id }: KeyName): string {
  return `api key ${accountId}/${id}`;
}
