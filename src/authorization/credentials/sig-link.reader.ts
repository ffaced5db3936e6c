import type { FileUrl } from '../../file-urls/file-url.js';
import { RAW } from '../../policy/access.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { isImageOption } from '../../policy/image-options.js';
import { verifySig } from '../../signing/sig.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKeyLink } from './api-key.reader.js';
import { fingerprintOf } from './fingerprint.js';
import { readLinkDeadline } from './link-deadline.js';
import { secureUrlTerms } from './secure-url.js';

/** `...&exp=N&sig=1.{keyId}.{MAC}`, where the MAC covers all the rest of the URL. */
export function readSigLink(tenant: Tenant, url: FileUrl, sig: string): Grant {
  const [, keyId = '', mac = ''] = /^1\.(\w+)\.([\w-]+)=?$/.exec(sig) ?? [];
  const key = tenant.keys.get(keyId);
  if (!key?.secrets.secureUrlKey) {
    throw new ApiError(
      'invalid_credential',
      'sig must be 1.{keyId}.{MAC}, with the id of a secret key of this account.',
    );
  }
  if (!verifySig(key.secrets.secureUrlKey, withoutSig(url.withoutScheme), mac)) {
    throw new ApiError(
      'signature_mismatch',
      "sig does not match. It covers the exact URL without its scheme, on PUBLIC_URL's host or a domain of the account.",
    );
  }

  const terms = secureUrlTerms(url, url.path, url.query);
  // The slug is signed too, so a `raw` URL with no image option is meant to send the file as it is.
  const isOriginal = (url.slug ?? RAW) === RAW && ![...url.query.keys()].some(isImageOption);
  if (isOriginal) terms.options = undefined;
  const deadline = readLinkDeadline(tenant, url.query, 'exp');
  return grantOfKeyLink(key, { linkId: fingerprintOf(mac) }, deadline, terms);
}

function withoutSig(url: string): string {
  const queryAt = url.indexOf('?') + 1;
  const parameters = url.slice(queryAt).split('&');
  return url.slice(0, queryAt) + parameters.filter((pair) => !pair.startsWith('sig=')).join('&');
}
