// Starts the servers under test, all on one core, and reads what they use from /proc.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const TICKS_PER_SECOND = 100;

function allowedCores() {
  const [, list] = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  return list.split(',').flatMap((span) => {
    const [first, last = first] = span.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => String(first + offset));
  });
}

const cores = allowedCores();
if (cores.length < 2) throw new Error('The benchmark needs two cores.');
// The first and the last, because neighbours may be two threads of one core.
export const [SERVER_CORE, LOAD_CORE] = [cores[0], cores.at(-1)];

/** Whatever this process starts from now on, PostgreSQL included, inherits the server's core. */
export function stayOnServerCore() {
  execFileSync('taskset', ['-acp', SERVER_CORE, String(process.pid)]);
}

/** For a service that would run on another machine. Returns what `start` resolves with. */
export async function startOnLoadCore(start) {
  execFileSync('taskset', ['-acp', LOAD_CORE, String(process.pid)]);
  return start().finally(stayOnServerCore);
}

/** The servers and the clients that this process starts from now on share two cores. */
export function useBothCores() {
  execFileSync('taskset', ['-acp', `${SERVER_CORE},${LOAD_CORE}`, String(process.pid)]);
}

/** Resolves once the process listens on `port`. Its output goes to `logFile`. */
export async function startListener(command, args, { port, env, cwd, logFile }) {
  const log = openSync(logFile, 'a');
  const child = spawn(command, args, {
    cwd,
    env: { PATH: process.env.PATH, PORT: String(port), ...env },
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  const exited = once(child, 'exit');
  while (!(await isListening(port))) {
    if (child.exitCode !== null) throw new Error(`${command} ended:\n${readFileSync(logFile)}`);
    await sleep(50);
  }
  return {
    url: `http://127.0.0.1:${port}`,
    pid: child.pid,
    stop: () => Promise.all([exited, child.kill('SIGTERM')]),
  };
}

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return connected;
}

export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Megabytes of a process and all that it started. PSS counts a page that they share once. */
export function memoryOf(pid) {
  try {
    const [, kibibytes] = /^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'));
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    return children.reduce((sum, child) => sum + memoryOf(child), (kibibytes * 1024) / 1e6);
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return 0;
    throw error;
  }
}
