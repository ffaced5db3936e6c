import type { Config, Settings } from '../platform/config/config.js';
import { ensureKeyFile, readKeyFile } from '../platform/config/key-files.js';
import { CONNECTIONS_PER_WORKER } from '../platform/database/data-source.js';
import { migrate, withSession, type Session } from '../platform/database/session.js';
import { hasCluster } from '../platform/embedded-postgres/cluster.js';
import { startEmbeddedPostgres } from '../platform/embedded-postgres/embedded-postgres.js';
import type { Log } from '../platform/logging/log.js';
import { assertOpensRootKey, createRootKey, findRootKey } from '../platform/secrets/root-key.js';
import { assertStorageHasFiles, assertStorageIsUnused } from './storage-check.js';

export interface Installation {
  config: Config;
  close(): Promise<void>;
}

/** Provides what the settings leave out (the keys and the database) and migrates the schema. */
export async function openInstallation(settings: Settings, log: Log): Promise<Installation> {
  // Before the embedded database is created, so that a refusal leaves none behind.
  if (!settings.databaseUrl && !hasCluster(settings.dataDir)) await assertStorageIsUnused(settings);
  const database = await openDatabase(settings, (line) =>
    log.lines.warn({ from: 'postgres' }, line),
  );
  try {
    const options = { log: (line: string) => log.lines.warn(line) };
    const keys = await withSession(database.url, options, (session) => setUp(settings, session));
    const config = { ...settings, ...keys, databaseUrl: database.url };
    return { config, close: () => database.stop() };
  } catch (error) {
    await database.stop();
    throw error;
  }
}

/**
 * Checks everything before it writes anything. It holds the migration lock, so of several nodes
 * that start together only the first finds the database new, and no upload can have begun by then.
 */
async function setUp(
  settings: Settings,
  session: Session,
): Promise<Pick<Config, 'adminKey' | 'masterKey'>> {
  const { dataDir, previousMasterKey } = settings;
  const givenKey = settings.masterKey ?? (await readKeyFile(dataDir, 'master.key'));
  const rootKey = await findRootKey(session.client);
  if (rootKey) {
    assertOpensRootKey(rootKey, { masterKey: givenKey, previousMasterKey });
    await assertStorageHasFiles(settings, session.client);
  } else {
    await assertStorageIsUnused(settings);
  }

  await migrate(session);
  const adminKey = settings.adminKey ?? (await ensureKeyFile(dataDir, 'admin.key'));
  const masterKey = givenKey ?? (await ensureKeyFile(dataDir, 'master.key'));
  if (!rootKey) await createRootKey(session.client, masterKey);
  return { adminKey, masterKey };
}

/** The database at DATABASE_URL, or else the embedded one, which runs until `stop`. */
export async function openDatabase(
  { databaseUrl, dataDir, workers }: Settings,
  log: (line: string) => void,
): Promise<{ url: string; stop(): Promise<void> }> {
  if (databaseUrl !== undefined)
    return { url: pinSslMode(databaseUrl), stop: () => Promise.resolve() };
  return startEmbeddedPostgres(dataDir, { log, connections: workers * CONNECTIONS_PER_WORKER });
}

/** pg 8 reads these three modes as verify-full, and warns that pg 9 will verify less. */
function pinSslMode(url: string): string {
  if (/[?&]uselibpqcompat=true(&|$)/.test(url)) return url;
  return url.replace(/(?<=[?&]sslmode=)(prefer|require|verify-ca)(?=&|$)/g, 'verify-full');
}
