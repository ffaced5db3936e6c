import { Injectable } from '@nestjs/common';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { verifyPlain } from '../../signing/plain.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { fingerprintOf } from '../revocation-list/revocation-list.service.js';
import { secretKeysOf } from './api-key.reader.js';
import type { CredentialReader, UrlCredential } from './credential-reader.js';
import { grantOfKeyLink, readLinkDeadline } from './link-grant.js';

const METHODS = ['get', 'put'] as const;

/** `?expiry=N&method=get&signature=S`. It names no key, so each secret key is tried. */
@Injectable()
export class PlainLinkReader implements CredentialReader {
  readonly kind = 'link';
  readonly sources = ['?signature'] as const;

  read({ value, url }: UrlCredential, tenant: Tenant): Grant {
    const deadline = readLinkDeadline(tenant, url.query, 'expiry');
    const expiry = url.query.get('expiry') ?? '';
    const stated = url.query.get('method')?.toLowerCase();
    // Some languages pad base64url, and cannot be told not to.
    const signature = value.replace(/=$/, '');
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
}
