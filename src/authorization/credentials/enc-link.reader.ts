import type { FileUrl } from '../../file-urls/file-url.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { parsePath } from '../../policy/paths.js';
import { decryptQuery } from '../../signing/enc.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKeyLink } from './api-key.reader.js';
import { fingerprintOf } from './fingerprint.js';
import { readLinkDeadline } from './link-deadline.js';
import { secureUrlTerms } from './secure-url.js';

/** `?enc=1.{keyId}.{iv}.{data}`. The guard hides which of these checks failed. */
export function readEncLink(tenant: Tenant, url: FileUrl, enc: string): Grant {
  const [, keyId = '', iv = '', data = ''] = /^1\.(\w+)\.([\w-]+)\.([\w-]+)={0,2}$/.exec(enc) ?? [];
  const key = tenant.keys.get(keyId);
  const plaintext = key?.secrets.secureUrlKey && decryptQuery(key.secrets.secureUrlKey, iv, data);
  if (!key || plaintext === undefined) {
    throw new ApiError(
      'invalid_credential',
      'enc must be 1.{keyId}.{iv}.{data}, sealed with the secureUrlKey of that key.',
    );
  }

  const parameters = new URLSearchParams(plaintext);
  const path = parameters.get('path');
  // A second one comes from a name that its signer did not escape, and whoever chose it would win.
  if (path === null || ['path', 'exp'].some((name) => parameters.getAll(name).length > 1)) {
    throw new ApiError(
      'invalid_credential',
      'The plaintext of enc must hold path and exp, once each.',
    );
  }
  const query = new Map(parameters);
  const terms = secureUrlTerms(url, parsePath(path), query);
  const deadline = readLinkDeadline(tenant, query, 'exp');
  return grantOfKeyLink(key, { linkId: fingerprintOf(`${iv}.${data}`) }, deadline, terms);
}
