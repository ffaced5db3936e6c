import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { chmod, mkdtemp, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { StartupError } from '../errors/startup-error.js';
import { locateBinaries, PROGRAM_ENV } from './binaries.js';
import { defaultServerUser, chownRecursive, setupUser } from './os-user.js';

export const SUPERUSER = 'pathgate';
export const PORT = 5432;
export const SOCKET_NAME = `.s.PGSQL.${PORT}`;

/** The working directory, by a name that needs no right to enter the folders above it. */
export const WORKING_DIRECTORY = process.platform === 'linux' ? '/proc/self/cwd' : '.';

const MAJOR_VERSION = '18';
const DRAFT_PREFIX = '.postgres-draft-';

const INITDB_ARGUMENTS = [
  `--pgdata=${WORKING_DIRECTORY}`,
  `--username=${SUPERUSER}`,
  '--encoding=UTF8',
  // Built in, so that no upgrade of the system's locales can reorder an index.
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
  '--locale=C',
  // The only way in is a socket inside the cluster's folder, which is closed to other users.
  '--auth-local=trust',
  '--auth-host=reject',
];

export function clusterFolder(dataDir: string): string {
  return resolve(dataDir, 'postgres');
}

/** False for an empty folder too, such as the mount point of a volume that is not mounted. */
export function hasCluster(dataDir: string): boolean {
  const cluster = clusterFolder(dataDir);
  try {
    return readdirSync(cluster).length > 0;
  } catch {
    // A folder that this user may not read is reported by whatever tries to use it.
    return existsSync(cluster);
  }
}

/** Makes the cluster under another name and then renames it, so that it is whole or absent. */
export async function ensureCluster(cluster: string, durable: boolean): Promise<void> {
  const dataDir = dirname(cluster);
  await removeDrafts(dataDir);
  if (existsSync(cluster)) {
    // A copy or a volume driver may have widened the mode, which PostgreSQL refuses.
    await chmod(cluster, 0o700);
    const entries = await readdir(cluster);
    if (entries.includes('PG_VERSION')) return checkVersion(cluster);
    if (entries.length > 0) {
      throw new StartupError(
        `${cluster} holds files but no PostgreSQL database. Restore it, or move it away.`,
      );
    }
  }
  const draft = await mkdtemp(join(dataDir, DRAFT_PREFIX));
  await initdb(draft, durable);
  await chownRecursive(draft, defaultServerUser());
  await rename(draft, cluster);
  const parent = await open(dataDir);
  await parent.sync().finally(() => parent.close());
}

async function checkVersion(cluster: string): Promise<void> {
  const version = (await readFile(join(cluster, 'PG_VERSION'), 'utf8')).trim();
  if (version === MAJOR_VERSION) return;
  throw new StartupError(
    `${cluster} was made by PostgreSQL ${version}, and Pathgate embeds ${MAJOR_VERSION}. ` +
      `Serve it with PostgreSQL ${version} and set DATABASE_URL.`,
  );
}

async function initdb(folder: string, durable: boolean): Promise<void> {
  const user = setupUser();
  const program = join(await locateBinaries(user), 'initdb');
  await chownRecursive(folder, user);
  const args = durable ? INITDB_ARGUMENTS : [...INITDB_ARGUMENTS, '--no-sync'];
  await promisify(execFile)(program, args, { ...user, cwd: folder, env: PROGRAM_ENV });
}

/** An `initdb` of a killed Pathgate may still be writing, so a failure is left to a later start. */
async function removeDrafts(dataDir: string): Promise<void> {
  const drafts = (await readdir(dataDir)).filter((name) => name.startsWith(DRAFT_PREFIX));
  await Promise.allSettled(
    drafts.map((name) => rm(join(dataDir, name), { recursive: true, maxRetries: 3 })),
  );
}
