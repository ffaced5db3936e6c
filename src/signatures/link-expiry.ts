import { invalidRequest } from '../policy/errors.js';
import { toMilliseconds } from '../policy/time.js';
import type { SignRequest } from './sign-request.dto.js';

const DEFAULT_TTL_SECONDS = 3600;

/** When the link ends, in Unix seconds. `issuerEnd` and `now` are epoch milliseconds. */
export function linkExpiry(
  { expiry, expiresIn, roundTo = 1 }: SignRequest,
  maxLinkTtl: number,
  issuerEnd: number,
  now: number,
): number {
  if (expiry !== undefined && expiresIn !== undefined) {
    throw invalidRequest({ expiresIn: 'cannot be given together with expiry' });
  }
  const start = Math.floor(now / 1000);
  const limit = start + maxLinkTtl;
  const asked =
    expiry === undefined
      ? start + (expiresIn ?? Math.min(DEFAULT_TTL_SECONDS, maxLinkTtl))
      : Math.floor(toMilliseconds(expiry) / 1000);

  if (asked <= start) {
    throw invalidRequest({
      expiry: 'is in the past; it is a Unix time, and expiresIn takes seconds from now',
    });
  }
  if (asked > limit) {
    const field = expiry === undefined ? 'expiresIn' : 'expiry';
    throw invalidRequest({
      [field]: `may be at most ${maxLinkTtl} seconds ahead, the account's maxLinkTtl`,
    });
  }
  return Math.min(Math.ceil(asked / roundTo) * roundTo, limit, Math.floor(issuerEnd / 1000));
}
