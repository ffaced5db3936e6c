// Conditional and range requests, in the order of RFC 9110 section 13.2.2.
import type { IncomingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import { ApiError } from '../policy/errors.js';
import type { ByteRange } from '../storage/blob-store.js';
import type { Representation } from './representation.js';

type Validators = Pick<Representation, 'etag' | 'modifiedAt'>;

/** Whether to answer 304. Throws when a precondition fails. */
export function isUnmodified(
  headers: IncomingHttpHeaders,
  { etag, modifiedAt }: Validators,
): boolean {
  const { 'if-match': match, 'if-unmodified-since': unmodifiedSince } = headers;
  const { 'if-none-match': noneMatch, 'if-modified-since': modifiedSince } = headers;
  const fails =
    match === undefined
      ? unmodifiedSince !== undefined && toSecond(modifiedAt) > Date.parse(unmodifiedSince)
      : !lists(match, etag);
  if (fails)
    throw new ApiError(
      'precondition_failed',
      'The file has changed. Fetch it again from its start.',
    );

  if (noneMatch !== undefined) return lists(noneMatch.replaceAll('W/', ''), etag);
  return modifiedSince !== undefined && toSecond(modifiedAt) <= Date.parse(modifiedSince);
}

/** Undefined for the whole file, which is also the answer to a malformed header or to several ranges. */
export function rangeAsked(
  headers: IncomingHttpHeaders,
  { etag, modifiedAt, size }: Validators & { size: number },
): ByteRange | 'unsatisfiable' | undefined {
  const { range } = headers;
  if (range === undefined || !/^bytes=[\d\s,-]+$/i.test(range)) return undefined;
  const ifRange = headers['if-range']?.toString();
  if (ifRange !== undefined && ifRange !== etag && ifRange !== modifiedAt.toUTCString())
    return undefined;

  // A suffix longer than the file means all of it, which the parser does not know.
  const suffix = /^bytes=-(\d+)$/i.exec(range)?.[1];
  if (suffix !== undefined && Number(suffix) >= size)
    return size > 0 ? { start: 0, end: size - 1 } : undefined;

  const ranges = parseRange(size, range, { combine: true });
  if (ranges === -1) return 'unsatisfiable';
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}

function lists(header: string, etag: string): boolean {
  return header.split(',').some((tag) => ['*', etag].includes(tag.trim()));
}

/** HTTP dates have no milliseconds. */
function toSecond(time: Date): number {
  return Math.floor(time.getTime() / 1000) * 1000;
}
