import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '../errors/startup-error.js';
import { isListening, openSocketFolder } from './unix-socket.js';

const LOCK_NAME = /^\.lock-[0-9a-f]{12}$/;
const ATTEMPTS = 6;

export interface DataDirLock {
  release(): Promise<void>;
}

/**
 * Creates the folder and keeps other Pathgates out of it. The lock is a listening socket: it dies
 * with its process and, unlike a pid, means the same in every container that mounts the folder.
 */
export async function lockDataDir(dataDir: string): Promise<DataDirLock> {
  const folder = resolve(dataDir);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const lock = await tryLock(folder);
      if (lock) return lock;
      // Two that start together may both give up. After a random pause, one of them is first.
      await sleep(randomInt(10, 100));
    }
  } catch (cause) {
    throw new StartupError(
      `DATA_DIR ${folder} cannot be used (${(cause as Error).message}). ` +
        'Set it to a folder on a local disk that this user may write to.',
      { cause },
    );
  }
  throw new StartupError(
    `Another Pathgate is using DATA_DIR ${folder}. Stop it, or give this one another DATA_DIR.`,
  );
}

/** Makes its own socket before it looks for others, so of two processes at least one sees the other. */
async function tryLock(folder: string): Promise<DataDirLock | undefined> {
  const sockets = openSocketFolder(folder);
  const name = `.lock-${randomBytes(6).toString('hex')}`;
  const server = createServer((socket) => socket.destroy()).unref();
  let released: Promise<void> | undefined;
  const release = () =>
    (released ??= new Promise((closed) => server.close(closed)).then(() => sockets.close()));

  let held = false;
  try {
    // Writable by all, so that the folder's owner can test a socket that root left behind.
    await once(server.listen({ path: join(sockets.path, name), writableAll: true }), 'listening');
    const locks = (await readdir(folder)).filter((entry) => LOCK_NAME.test(entry));
    for (const other of locks.filter((lock) => lock !== name)) {
      if (await isListening(join(sockets.path, other))) return undefined;
      await rm(join(folder, other), { force: true });
    }
    // Another process may have removed this socket as stale, in the instant before it began to listen.
    held = await isListening(join(sockets.path, name));
    return held ? { release } : undefined;
  } finally {
    if (!held) await release();
  }
}
