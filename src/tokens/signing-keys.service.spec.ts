import { createHook } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { Keyring } from '../platform/secrets/keyring.js';
import { SigningKeysService } from './signing-keys.service.js';

let service, generations;

/** Counts the threads that are started for key generations. */
const hook = createHook({
  init(_id, type) {
    if (type === 'WORKER') generations++;
  },
});

beforeEach(() => {
  const refuse = () => Promise.reject(new Error('not saved'));
  service = new SigningKeysService(
    { systemTransaction: refuse },
    undefined,
    { change: refuse },
    new Keyring(randomBytes(32)),
  );
  generations = 0;
  hook.enable();
});
afterEach(() => hook.disable());

it("gives one thread to an account's parallel rotations, and the next to another account", async () => {
  const rotations = ['a', 'a', 'a', 'a', 'b'].map((accountId) => service.rotate({ accountId }));
  await new Promise(setImmediate);
  const atOnce = generations;
  await Promise.allSettled(rotations);
  expect([atOnce, generations]).toEqual([2, 5]);
});

it('generates one first key for requests that each loaded the tenant anew', async () => {
  await Promise.allSettled([1, 2, 3].map(() => service.signerFor({ id: 'a', signingKeys: [] })));
  expect(generations).toBe(1);
});
