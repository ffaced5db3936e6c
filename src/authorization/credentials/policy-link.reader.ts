import type { FileUrl } from '../../file-urls/file-url.js';
import { entriesBelow, entryFor, RAW } from '../../policy/access.js';
import type { Access, Statements } from '../../policy/access.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant, LinkTerms, RevocationIds } from '../../policy/grant.js';
import { parseExpiry } from '../../policy/time.js';
import { openPolicy } from '../../signing/policy.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKeyLink } from './api-key.reader.js';
import { fingerprintOf } from './fingerprint.js';
import { linkDeadline } from './link-deadline.js';

/** The keyring's name for the key that seals policy links. */
export const POLICY_LINK_KEY = 'policy links';

/** The payload of a `p1` token. Links outlive releases, so a field is never renamed or reused. */
export interface LinkPolicy extends LinkTerms {
  account: string;
  /** Unix seconds. */
  exp: number;
  origins?: string[][];
  /** Makes a counted link unlike any other. */
  nonce?: string;
  issuer: { key: string } | TokenIssuer;
}

/** A token is not at hand when its link is used, so the link carries what the token allowed. */
export interface TokenIssuer {
  token: RevocationIds;
  may: Statements;
  /** The locked watermark, which the token may download. */
  watermark?: string;
}

export function readPolicyLink(tenant: Tenant, url: FileUrl, token: string, macKey: Buffer): Grant {
  const policy = openPolicy(macKey, token) as LinkPolicy | undefined;
  if (policy?.account !== tenant.id || !agreesWithQuery(policy, url)) {
    throw new ApiError(
      'signature_mismatch',
      'The link was changed or cut short after it was issued.',
    );
  }
  const { issuer, exp, origins = [] } = policy;
  const linkId = fingerprintOf(token);
  const deadline = linkDeadline(tenant, exp * 1000);

  if ('key' in issuer) {
    const key = tenant.keys.get(issuer.key);
    if (!key)
      throw new ApiError('invalid_credential', 'The API key that signed this link was deleted.');
    const grant = grantOfKeyLink(key, { linkId }, deadline, termsOf(policy));
    return { ...grant, origins: [...grant.origins, ...origins] };
  }
  return {
    id: `link:${linkId}`,
    holder: 'link',
    accountId: tenant.id,
    rights: [{ source: "link's issuer", access: accessOf(policy, issuer) }],
    origins,
    deadlines: [deadline],
    lineage: { ...issuer.token, linkId },
    link: termsOf(policy),
  };
}

/** The token is what counts, but a URL that shows another expiry or method would mislead. */
function agreesWithQuery({ exp, method, reach }: LinkPolicy, { query }: FileUrl): boolean {
  if (reach === 'folder') return true;
  const stated = query.get('method')?.toLowerCase() ?? method;
  return stated === method && parseExpiry(query.get('expiry')) === exp * 1000;
}

function termsOf(policy: LinkPolicy): LinkTerms {
  const { method, path, reach, slug, maxSize, contentTypes, overwrite } = policy;
  const { maxUses, downloadAs, options, part } = policy;
  return {
    method,
    path,
    reach,
    slug,
    maxSize,
    contentTypes,
    overwrite,
    maxUses,
    downloadAs,
    options,
    part,
  };
}

function accessOf({ path, reach }: LinkTerms, { may, watermark }: TokenIssuer): Access {
  const entries = reach === 'folder' ? entriesBelow(path, may) : [entryFor(path, 'This', may)];
  if (watermark) {
    const slugs = [RAW, ...(Array.isArray(may.downloadFile) ? may.downloadFile : [])];
    entries.push(entryFor(watermark, 'This', { downloadFile: slugs }));
  }
  return { pathPermissions: entries };
}
