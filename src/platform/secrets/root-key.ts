import { randomBytes, scryptSync } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import type { Config } from '../config/config.js';
import { StartupError } from '../errors/startup-error.js';
import { seal, unseal } from './keyring.js';
import { RootKey } from './root-key.entity.js';

const ROW_ID = 1;
const CONTEXT = 'root key';

/**
 * Opens the root key, making it on the first start. MASTER_KEY seals nothing else, so rotating it
 * rewrites this one row and no link or stored secret changes.
 */
export async function openRootKey(
  manager: EntityManager,
  { masterKey, previousMasterKey }: Pick<Config, 'masterKey' | 'previousMasterKey'>,
): Promise<Buffer> {
  if (!(await manager.existsBy(RootKey, { id: ROW_ID }))) {
    const first = wrap(masterKey, randomBytes(32));
    await manager.createQueryBuilder().insert().into(RootKey).values(first).orIgnore().execute();
  }
  const row = await manager.findOneByOrFail(RootKey, { id: ROW_ID });
  const current = unwrap(masterKey, row);
  if (current) return current;

  const rootKey = previousMasterKey === undefined ? undefined : unwrap(previousMasterKey, row);
  if (!rootKey) {
    throw new StartupError(
      'MASTER_KEY is not the key that this database was set up with. Set the original, or restore ' +
        'master.key in DATA_DIR. To change the key, also set PREVIOUS_MASTER_KEY to the old one.',
    );
  }
  await manager.save(RootKey, wrap(masterKey, rootKey));
  return rootKey;
}

export function opensRootKey(masterKey: string, row: Omit<RootKey, 'id'>): boolean {
  return unwrap(masterKey, row) !== undefined;
}

// scrypt, because MASTER_KEY may be a passphrase.
function wrap(masterKey: string, rootKey: Buffer): RootKey {
  const salt = randomBytes(16);
  return { id: ROW_ID, salt, sealed: seal(scryptSync(masterKey, salt, 32), rootKey, CONTEXT) };
}

function unwrap(masterKey: string, { salt, sealed }: Omit<RootKey, 'id'>): Buffer | undefined {
  return unseal(scryptSync(masterKey, salt, 32), sealed, CONTEXT);
}
