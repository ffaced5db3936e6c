import { hash } from 'node:crypto';

/** An index entry holds about 2,700 bytes and a NOTIFY payload 8,000, with their other fields. */
const MAX_BYTES = 2048;
/** PostgreSQL stores no NUL and no lone surrogate, and no control character is safe to show. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}]/u;

/** The text itself, or its hash if it is unprintable or too long for an index entry. */
export function indexable(text: string): string {
  const fits = text.length * 3 <= MAX_BYTES || Buffer.byteLength(text) <= MAX_BYTES;
  return fits && !UNPRINTABLE.test(text) ? text : `sha256:${hash('sha256', text, 'base64url')}`;
}

/** What to look a text up by. Older releases stored a long one as it is, if it compressed well. */
export function spellingsOf(text: string): string[] {
  const stored = indexable(text);
  return stored === text ? [text] : [stored, text];
}
