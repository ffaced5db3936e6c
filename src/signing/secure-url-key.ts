import { requireText } from './inputs.js';

const AES_KEY_BYTES = [16, 24, 32];

/** What `sig` and `enc` links are made with. Both come with a secret API key. */
export interface SecureUrlCredentials {
  /** The API key's `id`. */
  keyId: string;
  /** Base64 of 16, 24 or 32 bytes. */
  secureUrlKey: string;
}

export function decodeSecureUrlKey(secureUrlKey: string): Buffer | undefined {
  const key = Buffer.from(secureUrlKey, 'base64');
  return AES_KEY_BYTES.includes(key.length) ? key : undefined;
}

export function signingKeyOf({ keyId, secureUrlKey }: SecureUrlCredentials): Buffer {
  // The id appears in the link, so reject an API key that was passed here by mistake.
  if (!/^[0-9A-Za-z]{8}$/.test(requireText('keyId', keyId))) {
    throw new TypeError("keyId must be the API key's id of 8 characters, not the key itself.");
  }
  const key = decodeSecureUrlKey(requireText('secureUrlKey', secureUrlKey));
  if (!key) throw new TypeError('secureUrlKey must be base64 of 16, 24 or 32 bytes.');
  return key;
}
