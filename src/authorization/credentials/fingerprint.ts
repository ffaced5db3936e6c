import { hash } from 'node:crypto';

/** Names a credential in revocations and logs without giving it away. 132 bits. */
export function fingerprintOf(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}
