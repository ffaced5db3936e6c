import { createHmac, hkdfSync } from 'node:crypto';
import { seal, unseal } from './sealing.js';

/** The service's own keys, one for each purpose, all derived from the root key. */
export class Keyring {
  private readonly sealingKey: Buffer;
  private readonly fingerprintKey: Buffer;

  constructor(private readonly rootKey: Buffer) {
    this.sealingKey = this.derive('sealing');
    this.fingerprintKey = this.derive('fingerprints');
  }

  /** A purpose's name is part of the stored format: changing it changes the key. */
  derive(purpose: string): Buffer {
    return Buffer.from(hkdfSync('sha256', this.rootKey, '', `pathgate ${purpose}`, 32));
  }

  seal(text: string, context: string): Buffer {
    return seal(this.sealingKey, Buffer.from(text), context);
  }

  unseal(sealed: Buffer, context: string): string {
    const plaintext = unseal(this.sealingKey, sealed, context);
    if (!plaintext) throw new Error(`The stored secret of ${context} does not open.`);
    return plaintext.toString();
  }

  /** Lets a unique index find equal secrets without letting a database dump test guesses. */
  fingerprint(secret: string | Buffer): string {
    return createHmac('sha256', this.fingerprintKey).update(secret).digest('base64url');
  }
}
