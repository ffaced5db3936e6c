import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { verifySirvJwt } from '../../signing/sirv-jwt.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { grantOfKey } from './api-key.reader.js';
import { readRegisteredClaims } from './jwt-parts.js';
import type { JwtParts } from './jwt-parts.js';

/** The keyring's name for the key that signs these tokens. No other reader has it. */
export const SIRV_SESSION_KEY = 'sirv sessions';

export interface SirvSessionClaims {
  accountId: string;
  /** The API key that the token stands in for. */
  clientId: string;
}

/** The token that `POST /v2/token` trades for a secret key. */
export function readSirvSession(tenant: Tenant, token: JwtParts, secret: Buffer): Grant {
  if (!verifySirvJwt(secret, token.text)) {
    throw new ApiError('signature_mismatch', 'This route takes only a token from POST /v2/token.');
  }
  const { accountId, clientId } = token.claims as unknown as SirvSessionClaims;
  const key = accountId === tenant.id ? tenant.keys.get(clientId) : undefined;
  if (!key) {
    throw new ApiError('invalid_credential', 'The API key behind this token was deleted.');
  }
  const issuer = grantOfKey(key);
  const { expiresAt, lineage } = readRegisteredClaims(token);
  return {
    ...issuer,
    holder: 'sirv-session',
    deadlines: [{ of: 'token', at: expiresAt }, ...issuer.deadlines],
    lineage: { ...lineage, ...issuer.lineage },
  };
}
