import { randomBytes, scryptSync } from 'node:crypto';
import type { PoolClient } from 'pg';
import type { EntityManager } from 'typeorm';
import type { Config } from '../config/config.js';
import { hasTable } from '../database/session.js';
import { StartupError } from '../errors/startup-error.js';
import { seal, unseal } from './keyring.js';
import { RootKey } from './root-key.entity.js';

const ROW_ID = 1;
const CONTEXT = 'root key';
const WRONG_KEY =
  'MASTER_KEY is not the key that this database was set up with. Set the original, or restore ' +
  'master.key in DATA_DIR. To change the key, also set PREVIOUS_MASTER_KEY to the old one.';
const NO_KEY =
  'This database was set up with a master key, but MASTER_KEY is not set and DATA_DIR has no ' +
  'master.key. Set the original, or restore that file.';

type SealedKey = Omit<RootKey, 'id'>;

/** Undefined for a database on which no server has started. */
export async function findRootKey(client: PoolClient): Promise<SealedKey | undefined> {
  if (!(await hasTable(client, 'root_key'))) return undefined;
  return (await client.query<SealedKey>('SELECT salt, sealed FROM root_key')).rows[0];
}

export async function createRootKey(client: PoolClient, masterKey: string): Promise<void> {
  const { id, salt, sealed } = wrap(masterKey, randomBytes(32));
  await client.query(
    'INSERT INTO root_key (id, salt, sealed) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING',
    [id, salt, sealed],
  );
}

export function assertOpensRootKey(
  row: SealedKey,
  { masterKey, previousMasterKey }: Partial<Pick<Config, 'masterKey' | 'previousMasterKey'>>,
): void {
  const keys = [masterKey, previousMasterKey].filter((key) => key !== undefined);
  if (keys.some((key) => opensRootKey(key, row))) return;
  throw new StartupError(keys.length > 0 ? WRONG_KEY : NO_KEY);
}

/**
 * MASTER_KEY seals nothing but the root key, so rotating it rewrites this one row and no link or
 * stored secret changes.
 */
export async function openRootKey(
  manager: EntityManager,
  { masterKey, previousMasterKey }: Pick<Config, 'masterKey' | 'previousMasterKey'>,
): Promise<Buffer> {
  const row = await manager.findOneByOrFail(RootKey, { id: ROW_ID });
  const current = unwrap(masterKey, row);
  if (current) return current;

  const rootKey = previousMasterKey === undefined ? undefined : unwrap(previousMasterKey, row);
  if (!rootKey) throw new StartupError(WRONG_KEY);
  await manager.save(RootKey, wrap(masterKey, rootKey));
  return rootKey;
}

export function opensRootKey(masterKey: string, row: SealedKey): boolean {
  return unwrap(masterKey, row) !== undefined;
}

// scrypt, because MASTER_KEY may be a passphrase.
function wrap(masterKey: string, rootKey: Buffer): RootKey {
  const salt = randomBytes(16);
  return { id: ROW_ID, salt, sealed: seal(scryptSync(masterKey, salt, 32), rootKey, CONTEXT) };
}

function unwrap(masterKey: string, { salt, sealed }: SealedKey): Buffer | undefined {
  return unseal(scryptSync(masterKey, salt, 32), sealed, CONTEXT);
}
