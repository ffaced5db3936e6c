import type { FileUrl } from '../../file-urls/file-url.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { verifyPlain } from '../../signing/plain.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKeyLink, secretKeysOf } from './api-key.reader.js';
import { fingerprintOf } from './fingerprint.js';
import { readLinkDeadline } from './link-deadline.js';

const METHODS = ['get', 'put'] as const;

/** `?expiry=N&method=get&signature=S`. It names no key, so each secret key is tried. */
export function readPlainLink(tenant: Tenant, url: FileUrl, padded: string): Grant {
  const deadline = readLinkDeadline(tenant, url.query, 'expiry');
  const expiry = url.query.get('expiry') ?? '';
  const stated = url.query.get('method')?.toLowerCase();
  // Some languages pad base64url, and cannot be told not to.
  const signature = padded.replace(/=$/, '');
  const spellings = [...new Set([url.path, url.pathAsSent])];

  for (const method of METHODS.filter((candidate) => (stated ?? candidate) === candidate)) {
    const key = secretKeysOf(tenant).find(({ secrets }) =>
      spellings.some((path) => verifyPlain(secrets.key, path, expiry, method, signature)),
    );
    if (!key) continue;
    const name = { linkId: fingerprintOf(signature) };
    return grantOfKeyLink(key, name, deadline, { method, path: url.path, reach: 'file' });
  }
  throw new ApiError(
    'signature_mismatch',
    `No secret key of this account signed "${url.path.slice(1)}?expiry=${expiry}&method=${stated ?? 'get'}". The link was changed, or its key was deleted.`,
  );
}
