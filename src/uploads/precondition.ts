import type { IncomingHttpHeaders } from 'node:http';
import { lastModifiedOf, type FileSummary } from '../files/stored-file.entity.js';
import {
  changedSince,
  matchesStrongly,
  matchesWeakly,
} from '../platform/http/conditional-headers.js';
import { isAllowed } from '../policy/decide.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';

/** Throws unless the upload may replace what is at its path. */
export type Precondition = (old: FileSummary | null) => void;

/** Reads a PUT's conditional headers, which stop one writer from overwriting another's change. */
export function parsePrecondition(
  {
    'if-match': match,
    'if-none-match': noneMatch,
    'if-unmodified-since': since,
  }: IncomingHttpHeaders,
  grant: Grant,
  path: string,
): Precondition | undefined {
  if ((match ?? noneMatch ?? since) === undefined) return undefined;
  // The ETag is the content's hash, so a caller who may only write could use it to test guesses.
  const namesVersion = [match, noneMatch, since].some(
    (header) => header !== undefined && header !== '*',
  );
  if (namesVersion && !isAllowed(grant, { permission: 'downloadFile', path })) {
    throw new ApiError(
      'permission_denied',
      'A condition that names an ETag or a date needs the right to download the file; "*" does not.',
    );
  }

  return (old) => {
    const etag = old && `"${old.sha256}"`;
    const hasChanged =
      match === undefined
        ? old && changedSince(since, lastModifiedOf(old))
        : !(etag && matchesStrongly(match, etag));
    if (hasChanged) {
      throw new ApiError('precondition_failed', 'The file has changed or is gone. Fetch it again.');
    }
    if (noneMatch !== undefined && etag && matchesWeakly(noneMatch, etag)) {
      throw new ApiError('precondition_failed', 'The file exists, which If-None-Match rules out.');
    }
  };
}
