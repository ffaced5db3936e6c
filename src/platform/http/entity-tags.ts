/** Whether `If-Match` names this ETag, which has its quotes. */
export function matchesStrongly(header: string, etag: string): boolean {
  return header.split(',').some((tag) => ['*', etag].includes(tag.trim()));
}

/** Whether `If-None-Match` does, which also takes a weak tag. */
export function matchesWeakly(header: string, etag: string): boolean {
  return matchesStrongly(header.replaceAll('W/', ''), etag);
}
