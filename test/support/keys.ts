import { createPrivateKey, createPublicKey, generateKeyPairSync } from 'node:crypto';

/**
 * A new key pair, read back from PEM. The objects that `generateKeyPairSync` returns share a lock
 * with the job that made them, and Node 20 hangs for good if it collects that job while such a key
 * is exported as a JWK or asked for its details, as JWT libraries do.
 */
export function keyPair(type, options = {}) {
  const { publicKey, privateKey } = generateKeyPairSync(type, {
    ...options,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  return { publicKey: createPublicKey(publicKey), privateKey: createPrivateKey(privateKey) };
}
