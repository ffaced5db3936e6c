import type { Config, Settings } from '../platform/config/config.js';
import { ensureKeyFile } from '../platform/config/key-files.js';
import { CONNECTIONS_PER_WORKER } from '../platform/database/data-source.js';
import { migrate } from '../platform/database/session.js';
import { startEmbeddedPostgres } from '../platform/embedded-postgres/embedded-postgres.js';
import type { Log } from '../platform/logging/log.js';

export interface Installation {
  config: Config;
  close(): Promise<void>;
}

/** Provides what the settings leave out (the keys and the database) and migrates the schema. */
export async function openInstallation(settings: Settings, log: Log): Promise<Installation> {
  const { dataDir } = settings;
  const database = await openDatabase(settings, (line) =>
    log.lines.warn({ from: 'postgres' }, line),
  );
  try {
    const config = {
      ...settings,
      databaseUrl: database.url,
      adminKey: settings.adminKey ?? (await ensureKeyFile(dataDir, 'admin.key')),
      masterKey: settings.masterKey ?? (await ensureKeyFile(dataDir, 'master.key')),
    };
    await migrate(config.databaseUrl, (line) => log.lines.warn(line));
    return { config, close: () => database.stop() };
  } catch (error) {
    await database.stop();
    throw error;
  }
}

/** The database at DATABASE_URL, or else the embedded one, which runs until `stop`. */
export async function openDatabase(
  { databaseUrl, dataDir, workers }: Settings,
  log: (line: string) => void,
): Promise<{ url: string; stop(): Promise<void> }> {
  if (databaseUrl !== undefined) return { url: databaseUrl, stop: () => Promise.resolve() };
  return startEmbeddedPostgres(dataDir, { log, connections: workers * CONNECTIONS_PER_WORKER });
}
