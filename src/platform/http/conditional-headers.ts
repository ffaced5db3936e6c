/** Whether `If-Match` names this ETag, which has its quotes. */
export function matchesStrongly(header: string, etag: string): boolean {
  return header.split(',').some((tag) => ['*', etag].includes(tag.trim()));
}

/** Whether `If-None-Match` names this ETag, as a strong or a weak tag. */
export function matchesWeakly(header: string, etag: string): boolean {
  return matchesStrongly(header.replaceAll('W/', ''), etag);
}

/** The three formats of an HTTP date: IMF-fixdate, RFC 850 and asctime. */
const HTTP_DATE =
  /^\w{3,9},? (\d\d[ -]\w{3}[ -]\d{2,4} [\d:]{8} GMT|\w{3} [ \d]\d [\d:]{8} \d{4})$/;

/** Undefined unless the header holds a date, since HTTP then ignores the condition. */
export function changedSince(header: string | undefined, modifiedAt: Date): boolean | undefined {
  // `Date.parse` alone takes "1" for a date.
  if (header === undefined || !HTTP_DATE.test(header)) return undefined;
  const since = Date.parse(header.replace(/( GMT)?$/, ' GMT'));
  // HTTP dates have no milliseconds.
  return Number.isNaN(since) ? undefined : Math.floor(modifiedAt.getTime() / 1000) * 1000 > since;
}

/**
 * The date to compare for something that may have had another version within the same second: the
 * start of the next second. No client can hold that date for an earlier version, because
 * `Last-Modified` is never sent ahead of the clock.
 */
export function nextSecond(changedAt: Date): Date {
  return new Date((Math.floor(changedAt.getTime() / 1000) + 1) * 1000);
}
