import type { ServerResponse } from 'node:http';
import type { FileUrl } from '../../file-urls/file-url.js';
import { ApiError, isRefusal } from '../../policy/errors.js';
import type { ErrorCode } from '../../policy/errors.js';
import type { Grant, LinkTerms } from '../../policy/grant.js';
import { isJsonObject, withEmptyArrayAsObject } from '../../policy/json.js';
import { nameOf } from '../../policy/paths.js';
import { verifySirvJwt } from '../../signing/sirv-jwt.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKeyLink, secretKeysOf } from './api-key.reader.js';
import { badClaim, readRegisteredClaims, splitJwt } from './jwt-parts.js';
import type { JwtParts } from './jwt-parts.js';

export function isSirvJwt({ header }: JwtParts): boolean {
  return header.alg === 'HS256';
}

/** `?jwt=T`, or the same as a bearer. It names no key, so each `jwtSecret` is tried. */
export function readSirvJwt(tenant: Tenant, token: JwtParts): Grant {
  const key = secretKeysOf(tenant).find(
    ({ secrets }) => isSirvJwt(token) && verifySirvJwt(secrets.jwtSecret ?? '', token.text),
  );
  if (!key) {
    throw new ApiError(
      'signature_mismatch',
      'The token is not signed with HS256 under a jwtSecret of this account.',
    );
  }
  const { expiresAt, notBefore, lineage } = readRegisteredClaims(token);
  const deadline = { of: 'token', at: expiresAt, maxAhead: tenant.settings.maxTokenTtl } as const;
  const name = { ...lineage, linkId: token.id };
  return { ...grantOfKeyLink(key, name, deadline, termsOf(token)), notBefore };
}

function termsOf({ claims: { aud, args } }: JwtParts): LinkTerms {
  if (typeof aud !== 'string' || !aud.startsWith('/')) {
    throw badClaim('aud', 'must be a path, or the start of one, beginning with "/"');
  }
  const options = withEmptyArrayAsObject(args ?? {});
  if (!isJsonObject(options)) throw badClaim('args', 'must be an object of image options');
  return {
    method: 'get',
    path: aud.normalize('NFC'),
    reach: nameOf(aud).includes('.') ? 'file' : 'prefix',
    options: Object.keys(options).length > 0 ? options : undefined,
  };
}

const RESULTS: Partial<Record<ErrorCode, string>> = {
  expired: 'expired key',
  signature_mismatch: 'signature mismatch',
};

/** Says why a Sirv token was refused, in the header and the three phrases that its users know. */
export function addSirvResult(response: ServerResponse, url: FileUrl, error: unknown): void {
  if (response.headersSent || !(error instanceof ApiError) || !isRefusal(error.code)) return;
  const isSirv = url.credentials[0]
    ? url.credentials[0].carrier === 'jwt'
    : hasSirvBearer(response);
  if (isSirv) response.setHeader('x-sirv-auth-result', RESULTS[error.code] ?? 'invalid payload');
}

function hasSirvBearer({ req }: ServerResponse): boolean {
  const token = /^bearer\s+(ey.+)$/i.exec(req.headers.authorization ?? '')?.[1];
  try {
    return token !== undefined && isSirvJwt(splitJwt(token));
  } catch {
    return false;
  }
}
