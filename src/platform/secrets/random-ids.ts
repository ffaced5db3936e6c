import { randomInt } from 'node:crypto';

const BASE58 = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';

/** One base58 character, for use inside a regular expression. */
export const BASE58_CLASS = '[1-9A-HJ-NP-Za-km-z]';

export function randomBase58(length: number): string {
  return Array.from({ length }, () => BASE58[randomInt(BASE58.length)]).join('');
}
