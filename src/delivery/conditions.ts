// Conditional and range requests, in the order of RFC 9110 section 13.2.2.
import type { IncomingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import { matchesStrongly, matchesWeakly } from '../platform/http/entity-tags.js';
import { ApiError } from '../policy/errors.js';
import type { ByteRange } from '../storage/blob-store.js';
import type { Representation } from './representation.js';

type Validators = Pick<Representation, 'etag' | 'modifiedAt'>;

const ONE_RANGE = /^bytes=\s*(\d*)-(\d*)$/i;
/** The present form, RFC 850's and asctime's. */
const HTTP_DATE =
  /^\w{3,9},? (\d\d[ -]\w{3}[ -]\d{2,4} [\d:]{8} GMT|\w{3} [ \d]\d [\d:]{8} \d{4})$/;

/** Whether to answer 304. Throws when a precondition fails. */
export function isUnmodified(
  headers: IncomingHttpHeaders,
  { etag, modifiedAt }: Validators,
): boolean {
  const { 'if-match': match, 'if-unmodified-since': unmodifiedSince } = headers;
  const { 'if-none-match': noneMatch, 'if-modified-since': modifiedSince } = headers;
  const fails =
    match === undefined
      ? unmodifiedSince !== undefined && toSecond(modifiedAt) > parseHttpDate(unmodifiedSince)
      : !matchesStrongly(match, etag);
  if (fails)
    throw new ApiError(
      'precondition_failed',
      'The file has changed. Fetch it again from its start.',
    );

  if (noneMatch !== undefined) return matchesWeakly(noneMatch, etag);
  return modifiedSince !== undefined && toSecond(modifiedAt) <= parseHttpDate(modifiedSince);
}

/** Undefined for the whole file, which is also the answer to a malformed header or to several ranges. */
export function rangeAsked(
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

/** NaN, which meets no condition, for anything else: `Date.parse` alone takes "1" for a date. */
function parseHttpDate(text: string): number {
  return HTTP_DATE.test(text) ? Date.parse(text.replace(/( GMT)?$/, ' GMT')) : NaN;
}

/** HTTP dates have no milliseconds. */
function toSecond(time: Date): number {
  return Math.floor(time.getTime() / 1000) * 1000;
}
