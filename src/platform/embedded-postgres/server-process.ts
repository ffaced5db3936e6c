import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '../errors/startup-error.js';
import { locateBinaries, PROGRAM_ENV } from './binaries.js';
import { WORKING_DIRECTORY } from './cluster.js';
import { clearLeftovers, markerArgument, readPidFile, SHUTDOWN_TIMEOUT_MS } from './leftovers.js';
import { serverUser } from './os-user.js';
import { settingArguments } from './settings.js';

const KEPT_LOG_LINES = 10;
const OLD_SERVER_TIMEOUT_MS = 30_000;

/** What PostgreSQL says while processes of the previous server have yet to exit. */
const OLD_SERVER_RUNNING = /pre-existing shared memory block|lock file .* already exists/;

export interface ServerOptions {
  log: (message: string) => void;
  durable: boolean;
  connections?: number;
}

export interface ServerProcess {
  /** Resolves with the exit code or signal. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

/** Resolves once the server takes connections. It has no time limit, as crash recovery can be long. */
export async function launchServer(
  cluster: string,
  options: ServerOptions,
): Promise<ServerProcess> {
  const deadline = Date.now() + OLD_SERVER_TIMEOUT_MS;
  for (;;) {
    await clearLeftovers(cluster);
    try {
      return await launchOnce(cluster, options);
    } catch (error) {
      if (!OLD_SERVER_RUNNING.test((error as Error).message) || Date.now() > deadline) throw error;
      await sleep(200);
    }
  }
}

async function launchOnce(cluster: string, options: ServerOptions): Promise<ServerProcess> {
  const user = await serverUser(cluster);
  const program = join(await locateBinaries(user), 'postgres');
  const settings = [
    await markerArgument(cluster),
    ...settingArguments(options.durable, options.connections),
  ];
  const child = spawn(program, ['-D', WORKING_DIRECTORY, ...settings], {
    ...user,
    cwd: cluster,
    env: PROGRAM_ENV,
    stdio: ['ignore', 'ignore', 'pipe'],
    // In its own process group, so that Ctrl-C reaches only Pathgate, which drains first.
    detached: true,
  });
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code ?? 0}`));
  });
  stopWhenOrphaned(child);

  // Lines of a routine start or stop are noise, so they are kept only to explain a failure.
  let isRunning = false;
  let lastLines: string[] = [];
  const lines = createInterface({ input: child.stderr }).on('line', (line) => {
    lastLines = [...lastLines, line].slice(-KEPT_LOG_LINES);
    if (isRunning && !line.includes('ready to accept')) options.log(`PostgreSQL ${line}`);
  });
  const logClosed = new Promise((resolve) => lines.on('close', resolve));

  if (!(await becomesReady(cluster, child))) {
    await Promise.race([logClosed, sleep(1000, undefined, { ref: false })]);
    throw new StartupError(
      `PostgreSQL did not start in ${cluster} (${await ended}):\n${lastLines.join('\n')}`,
    );
  }
  isRunning = true;
  return {
    ended,
    async stop() {
      isRunning = false;
      child.kill('SIGINT');
      const forceStop = setTimeout(() => child.kill('SIGQUIT'), SHUTDOWN_TIMEOUT_MS);
      await ended;
      clearTimeout(forceStop);
    },
  };
}

async function becomesReady(cluster: string, child: ChildProcess): Promise<boolean> {
  while (child.exitCode === null && child.signalCode === null) {
    const { pid, ready } = await readPidFile(cluster);
    if (ready && pid === child.pid) return true;
    await sleep(20);
  }
  return false;
}

/** A shell waits on a pipe from this process. However this process dies, the pipe closes. */
function stopWhenOrphaned(server: ChildProcess): void {
  if (server.pid === undefined) return;
  const watcher = spawn('/bin/sh', ['-c', 'read -r _ || kill -INT "$0"', String(server.pid)], {
    env: PROGRAM_ENV,
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  // Without a watcher, the next start stops the orphan.
  watcher.on('error', () => undefined);
  server.on('exit', () => watcher.kill());
}
