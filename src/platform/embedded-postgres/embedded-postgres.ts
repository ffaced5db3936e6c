import { existsSync } from 'node:fs';
import { StartupError } from '../errors/startup-error.js';
import { clusterFolder, ensureCluster, PORT, SUPERUSER } from './cluster.js';
import { lockDataDir } from './data-dir-lock.js';
import { isServing, readPidFile } from './leftovers.js';
import { Supervisor } from './supervisor.js';
import { openSocketFolder } from './unix-socket.js';

export interface EmbeddedPostgresOptions {
  /** Gets crashes and the server's own log lines, which hold no statements and no values. */
  log?: (message: string) => void;
  /** `false` turns fsync off and allows more connections: only for data that can be lost. */
  durable?: boolean;
  /** How many connections the servers may open. */
  connections?: number;
}

export interface EmbeddedPostgres {
  /** A superuser's connection string. It stays the same through restarts and crashes. */
  url: string;
  restart(): Promise<void>;
  /** Shuts the server down and releases `DATA_DIR`. */
  stop(): Promise<void>;
}

/** Locks `dataDir`, creates a cluster in it if there is none, and keeps its server running. */
export async function startEmbeddedPostgres(
  dataDir: string,
  { log = () => undefined, durable = true, connections = 0 }: EmbeddedPostgresOptions = {},
): Promise<EmbeddedPostgres> {
  if (process.platform === 'win32') {
    throw new StartupError('On Windows, set DATABASE_URL, or run Pathgate in WSL or Docker.');
  }
  const lock = await lockDataDir(dataDir);
  const cluster = clusterFolder(dataDir);
  const supervisor = new Supervisor(cluster, { log, durable, connections });
  const shutDown = () => supervisor.stop().finally(() => lock.release());
  try {
    await ensureCluster(cluster, durable);
    await supervisor.start();
    const sockets = openSocketFolder(cluster);
    let stopped: Promise<void> | undefined;
    return {
      url: connectionUrl(sockets.path),
      restart: () => supervisor.restart(),
      stop: () => (stopped ??= shutDown().finally(() => sockets.close())),
    };
  } catch (cause) {
    await shutDown();
    if (cause instanceof StartupError) throw cause;
    throw new StartupError(
      `The database in ${cluster} cannot be set up: ${(cause as Error).message.trim()}\n` +
        'Run Pathgate as the named user who owns DATA_DIR, or set DATABASE_URL.',
      { cause },
    );
  }
}

/** The URL of the server that is running for `dataDir`, valid for as long as the caller lives. */
export async function findEmbeddedPostgres(dataDir: string): Promise<string | undefined> {
  const cluster = clusterFolder(dataDir);
  if (!existsSync(cluster)) return undefined;
  const { ready } = await readPidFile(cluster);
  if (!ready || !(await isServing(cluster))) return undefined;
  return connectionUrl(openSocketFolder(cluster).path);
}

/** The `host` parameter wins over `localhost`, and the port is named so that PGPORT cannot. */
function connectionUrl(socketFolder: string): string {
  const host = encodeURIComponent(socketFolder);
  return `postgres://${SUPERUSER}@localhost:${PORT}/postgres?host=${host}&sslmode=disable`;
}
