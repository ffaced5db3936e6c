import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM. `context` names the row, so a sealed value cannot be moved to another. */
export function seal(key: Buffer, plaintext: Buffer, context: string): Buffer {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, iv).setAAD(Buffer.from(context));
  return Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined when the key or the context is not the one that sealed it. */
export function unseal(key: Buffer, sealed: Buffer, context: string): Buffer | undefined {
  const iv = sealed.subarray(0, IV_BYTES);
  const decipher = createDecipheriv('aes-256-gcm', key, iv, { authTagLength: TAG_BYTES });
  decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-TAG_BYTES));
  try {
    return Buffer.concat([
      decipher.update(sealed.subarray(IV_BYTES, -TAG_BYTES)),
      decipher.final(),
    ]);
  } catch {
    return undefined;
  }
}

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

  /** An HMAC, so a unique index can find equal secrets but a database dump cannot test guesses. */
  fingerprint(secret: string | Buffer): string {
    return createHmac('sha256', this.fingerprintKey).update(secret).digest('base64url');
  }
}
