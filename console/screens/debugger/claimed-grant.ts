import {
  entriesBelow,
  entryFor,
  type Access,
  type Statements,
} from '../../../src/policy/access.js';
import type { Grant, LinkTerms, Rights } from '../../../src/policy/grant.js';
import { isJsonObject } from '../../../src/policy/json.js';
import { parseAccess } from '../../../src/policy/parse-access.js';
import type { Certificate } from '../../api/types.js';
import { HAS_WEB_CRYPTO, isSignedBy } from '../certificates/key-pair.js';
import type { Claims, Credential, Jwt } from './credential.js';

/** Without Web Crypto, a certificate can be matched only by its `kid`. */
export async function findSigner(token: Jwt, all: Certificate[]): Promise<Certificate | undefined> {
  const named = all.find(({ kid }) => kid === token.header.kid);
  if (!HAS_WEB_CRYPTO) return named;
  for (const certificate of named ? [named] : all) {
    if (await isSignedBy(token.text, certificate).catch(() => false)) return certificate;
  }
  return undefined;
}

/** The credential's grant, assuming that it is valid. Throws for an invalid `access`. */
export function claimedGrant(
  { token, link, claims }: Credential,
  signer?: Certificate,
): Grant | undefined {
  const rights = link ? rightsOfLink(link, claims) : token && rightsOfToken(claims, signer);
  if (!rights) return undefined;
  const unused = { id: '', accountId: '', origins: [], deadlines: [], lineage: {} };
  return { ...unused, holder: link ? 'link' : 'token', rights: [rights], link };
}

function rightsOfToken({ access }: Claims, signer?: Certificate): Rights {
  return {
    source: 'token',
    access: access === undefined ? (signer?.defaultAccess ?? {}) : parseAccess(access, 'access'),
    ceiling: signer?.maxAccess ? { source: 'ceiling', access: signer.maxAccess } : undefined,
  };
}

/** A token's link carries what the token allowed. A key's rights are looked up at each request. */
function rightsOfLink({ path, reach }: LinkTerms, { issuer }: Claims): Rights {
  if (!isJsonObject(issuer) || !isJsonObject(issuer.may)) {
    return { source: 'link', access: 'everything' };
  }
  const may = issuer.may as Statements;
  const access: Access = {
    pathPermissions: reach === 'folder' ? entriesBelow(path, may) : [entryFor(path, 'This', may)],
  };
  return { source: 'link', access: parseAccess(access, 'issuer') };
}
