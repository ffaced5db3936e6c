// The refusals that depend on a grant's account. They are the same when a request arrives and when
// its change commits.
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';

export function assertSignersExist({ lineage }: Grant, signerIds: ReadonlySet<string>): void {
  if (lineage.keyIds?.some((id) => !signerIds.has(id))) {
    throw new ApiError('invalid_credential', 'The API key behind this credential was deleted.');
  }
  if (lineage.certificateId !== undefined && !signerIds.has(lineage.certificateId)) {
    throw new ApiError('invalid_credential', 'The certificate behind this credential was revoked.');
  }
}

export function accountSuspended(): ApiError {
  return new ApiError('account_suspended', 'This account is suspended. Ask its admin.');
}

export function unknownAccount(): ApiError {
  return new ApiError(
    'invalid_credential',
    'The credential is not one of this account, or there is no such account.',
  );
}
