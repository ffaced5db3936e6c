/** Strips the text that surrounds a credential copied from a header, a shell or JSON. */
export function unwrapPasted(text: string): string {
  return text
    .trim()
    .replace(/^(["'])(.*)\1,?$/s, '$2')
    .replace(/^(authorization(-token)?:\s*)?(bearer\s+)?/i, '');
}

export function isUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}
