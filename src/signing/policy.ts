import { macOf, sameText } from './mac.js';
import { encodeJson } from './url.js';

const PREFIX = 'p1.';

/** `p1.{payload}.{MAC}`. The MAC covers the version too. The payload is readable by its holder. */
export function sealPolicy(macKey: Buffer, payload: object): string {
  const signed = PREFIX + encodeJson(payload);
  return `${signed}.${macOf(macKey, signed)}`;
}

/** Checks only the format. A plain signature has no dot, and no JWT starts like this. */
export function isPolicyToken(text: string): boolean {
  return text.startsWith(PREFIX);
}

/** Returns the payload, or undefined if the MAC is wrong. The MAC is checked before parsing. */
export function openPolicy(macKey: Buffer, token: string): unknown {
  if (!isPolicyToken(token)) return undefined;
  const lastDot = token.lastIndexOf('.');
  const signed = token.slice(0, lastDot);
  if (!sameText(macOf(macKey, signed), token.slice(lastDot + 1))) return undefined;
  try {
    return JSON.parse(Buffer.from(signed.slice(PREFIX.length), 'base64url').toString());
  } catch {
    return undefined;
  }
}
