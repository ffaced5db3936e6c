import { ApiError } from '../../policy/errors.js';
import type { Deadline, Grant, LinkTerms, RevocationIds } from '../../policy/grant.js';
import { sameText } from '../../signing/mac.js';
import { nameOfApiKey } from '../../tenants/api-key-secrets.js';
import type { Tenant, TenantKey } from '../../tenants/tenant-cache.service.js';

export function readApiKey(tenant: Tenant, text: string): Grant {
  const key = tenant.keys.get(nameOfApiKey(text)?.id ?? '');
  if (key && sameText(key.secrets.key, text)) return grantOfKey(key);
  throw unknownApiKey();
}

export function unknownApiKey(): ApiError {
  return new ApiError(
    'invalid_credential',
    'This API key is mistyped, was deleted, or belongs to another account.',
  );
}

export function grantOfKey(key: TenantKey): Grant {
  return {
    id: `key:${key.id}`,
    holder: `${key.type}-key`,
    accountId: key.accountId,
    rights: [
      { source: 'API key', access: key.access ?? (key.type === 'secret' ? 'everything' : {}) },
    ],
    origins: key.allowedOrigins ? [key.allowedOrigins] : [],
    deadlines: key.expiresAt ? [{ of: 'API key', at: key.expiresAt.getTime() }] : [],
    lineage: { keyIds: [key.id] },
  };
}

/** A link that a key signed has the key's rights, origins and end, and then its own terms. */
export function grantOfKeyLink(
  key: TenantKey,
  name: Required<Pick<RevocationIds, 'linkId'>> & RevocationIds,
  deadline: Deadline,
  link: LinkTerms,
): Grant {
  const issuer = grantOfKey(key);
  return {
    ...issuer,
    id: `link:${name.linkId}`,
    holder: 'link',
    deadlines: [deadline, ...issuer.deadlines],
    lineage: { ...issuer.lineage, ...name },
    link,
  };
}

export function secretKeysOf(tenant: Tenant): TenantKey[] {
  return [...tenant.keys.values()].filter(({ type }) => type === 'secret');
}
