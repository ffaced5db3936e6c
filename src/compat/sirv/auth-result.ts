import type { ServerResponse } from 'node:http';
import type { FileUrl } from '../../authorization/file-url.js';
import { splitJwt } from '../../authorization/readers/jwt-parts.js';
import { isSirvJwt } from '../../authorization/readers/sirv-jwt.reader.js';
import { ApiError, isRefusal } from '../../policy/errors.js';
import type { ErrorCode } from '../../policy/errors.js';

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
