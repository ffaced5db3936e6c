// Conditional and range requests, in the order of RFC 9110 section 13.2.2.
import type { IncomingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import {
  changedSince,
  matchesStrongly,
  matchesWeakly,
} from '../platform/http/conditional-headers.js';
import { ApiError } from '../policy/errors.js';
import type { ByteRange } from '../storage/blob-store.js';
import type { Representation } from './stored-content.service.js';

type Validators = Pick<Representation, 'etag' | 'modifiedAt'>;

const ONE_RANGE = /^bytes=\s*(\d*)-(\d*)$/i;

/** Whether to answer 304. Throws when a precondition fails. */
export function isUnmodified(
  headers: IncomingHttpHeaders,
  { etag, modifiedAt }: Validators,
): boolean {
  const { 'if-match': match, 'if-unmodified-since': unmodifiedSince } = headers;
  const { 'if-none-match': noneMatch, 'if-modified-since': modifiedSince } = headers;
  const fails =
    match === undefined ? changedSince(unmodifiedSince, modifiedAt) : !matchesStrongly(match, etag);
  if (fails)
    throw new ApiError(
      'precondition_failed',
      'The file has changed. Fetch it again from its start.',
    );

  if (noneMatch !== undefined) return matchesWeakly(noneMatch, etag);
  return changedSince(modifiedSince, modifiedAt) === false;
}

/** Undefined for the whole file, which is also the answer to a malformed header or to several ranges. */
export function requestedRange(
  headers: IncomingHttpHeaders,
  { etag, modifiedAt, size }: Validators & { size: number },
): ByteRange | 'unsatisfiable' | undefined {
  const [range, first, last] = ONE_RANGE.exec(headers.range ?? '') ?? [];
  if (range === undefined) return undefined;
  const ifRange = headers['if-range']?.toString();
  if (ifRange !== undefined && ifRange !== etag && ifRange !== modifiedAt.toUTCString())
    return undefined;

  // A suffix longer than the file means all of it, which the parser does not know.
  if (!first && last && Number(last) >= size)
    return size > 0 ? { start: 0, end: size - 1 } : undefined;

  const ranges = parseRange(size, range);
  if (ranges === -1) return 'unsatisfiable';
  return ranges === -2 ? undefined : ranges[0];
}
