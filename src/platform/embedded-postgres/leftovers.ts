import { execFile } from 'node:child_process';
import { readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { StartupError } from '../errors/startup-error.js';
import { SOCKET_NAME } from './cluster.js';
import { isListening, openSocketFolder } from './unix-socket.js';

const PID_FILE = 'postmaster.pid';
const GIVE_UP_MS = 60_000;

/**
 * How long SIGINT gets to write a checkpoint: a server in crash recovery may never act on it.
 * SIGQUIT follows, which loses nothing, as the next start replays the log.
 */
export const SHUTDOWN_TIMEOUT_MS = 5000;

/** An argument that tells this cluster's server from any other process, and from a copy's server. */
export async function markerArgument(cluster: string): Promise<string> {
  const { dev, ino } = await stat(cluster, { bigint: true });
  return `--cluster_name=pathgate-${dev}-${ino}-db`;
}

export async function readPidFile(cluster: string): Promise<{ pid: number; ready: boolean }> {
  const lines = (await readFile(join(cluster, PID_FILE), 'utf8').catch(() => '')).split('\n');
  return { pid: Number(lines[0]), ready: lines[7]?.trim() === 'ready' };
}

/** Stops a server that outlived its Pathgate, and removes its lock files. Needs the DATA_DIR lock. */
export async function clearLeftovers(cluster: string): Promise<void> {
  const marker = await markerArgument(cluster);
  const { pid } = await readPidFile(cluster);
  // A pid alone proves nothing: after a reboot it belongs to some other process.
  const isOldServer = async () => pid > 0 && (await commandLine(pid)).includes(marker);

  const since = Date.now();
  for (;;) {
    const waited = Date.now() - since;
    if (await isOldServer()) signal(pid, waited < SHUTDOWN_TIMEOUT_MS ? 'SIGINT' : 'SIGQUIT');
    else if (!(await isServing(cluster))) break;
    if (waited > GIVE_UP_MS) {
      throw new StartupError(`PostgreSQL (pid ${pid}) is still running in ${cluster}. Stop it.`);
    }
    await sleep(50);
  }
  // PostgreSQL still checks its shared memory for surviving backends, with or without these files.
  await rm(join(cluster, PID_FILE), { force: true });
  await rm(join(cluster, `${SOCKET_NAME}.lock`), { force: true });
}

export async function isServing(cluster: string): Promise<boolean> {
  const sockets = openSocketFolder(cluster);
  return isListening(join(sockets.path, SOCKET_NAME)).finally(() => sockets.close());
}

async function commandLine(pid: number): Promise<string> {
  try {
    if (process.platform === 'linux') return await readFile(`/proc/${pid}/cmdline`, 'utf8');
    return (await promisify(execFile)('ps', ['-ww', '-o', 'command=', '-p', String(pid)])).stdout;
  } catch {
    return '';
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
