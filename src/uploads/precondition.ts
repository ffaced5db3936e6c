import type { IncomingHttpHeaders } from 'node:http';
import type { StoredFile } from '../files/stored-file.entity.js';
import { matchesStrongly, matchesWeakly } from '../platform/http/entity-tags.js';
import { checkNeed } from '../policy/decide.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';

/** Throws unless the upload may replace what is at its path. */
export type Precondition = (old: StoredFile | null) => void;

/** `If-Match` and `If-None-Match` on a PUT, which keep one writer from undoing another. */
export function preconditionIn(
  { 'if-match': match, 'if-none-match': noneMatch }: IncomingHttpHeaders,
  grant: Grant,
  path: string,
): Precondition | undefined {
  if (match === undefined && noneMatch === undefined) return undefined;
  // An ETag is the content's hash, so comparing them would let a writer read by guessing.
  const namesTag = [match, noneMatch].some((header) => header !== undefined && header !== '*');
  if (namesTag && !checkNeed(grant, { permission: 'downloadFile', path }).allowed) {
    throw new ApiError(
      'permission_denied',
      'Naming an ETag in If-Match or If-None-Match needs the right to download the file; "*" does not.',
    );
  }

  return (old) => {
    const etag = old && `"${old.sha256}"`;
    if (match !== undefined && !(etag && matchesStrongly(match, etag))) {
      throw new ApiError('precondition_failed', 'The file has changed or is gone. Fetch it again.');
    }
    if (noneMatch !== undefined && etag && matchesWeakly(noneMatch, etag)) {
      throw new ApiError('precondition_failed', 'The file exists, which If-None-Match rules out.');
    }
  };
}
