import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { FairQueue } from '../platform/fairness/fair-queue.js';

/** Both halves are PEM. */
interface KeyPair {
  publicKey: string;
  privateKey: string;
}

const GENERATE = `
  const pair = require('node:crypto').generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  require('node:worker_threads').parentPort.postMessage(pair);
`;

const threads = new FairQueue({
  name: 'key generations',
  capacity: 2,
  share: 1,
  maxWaiting: 128,
  maxWaitMs: 20_000,
});

/**
 * Starts a thread for each key. In libuv's small pool, a key would either wait for the renderings
 * that the account's visitors ask for, or take a thread that is kept for other accounts or for files.
 */
export function generateRsaKeyPair(accountId: string): Promise<KeyPair> {
  return threads.run(accountId, async () => {
    const thread = new Worker(GENERATE, { eval: true, execArgv: [] });
    const [pair] = (await once(thread, 'message')) as [KeyPair];
    return pair;
  });
}
