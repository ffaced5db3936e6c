import { randomBytes } from 'node:crypto';
import { createWriteStream, existsSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { StartupError } from '../platform/errors/startup-error.js';
import { syncFolder } from '../storage/durable-file.js';

/** In place of a path: standard output, or standard input. */
const STANDARD_STREAM = '-';
const READ_BYTES = 1024 * 1024;

export function assertPathIsFree(path: string): void {
  if (path === STANDARD_STREAM ? process.stdout.isTTY : existsSync(path)) {
    const what = path === STANDARD_STREAM ? 'Standard output is a terminal' : `${path} exists`;
    throw new StartupError(`${what}. Name a new file.`);
  }
}

/** The file gets its name only once it is whole and on disk, and only its owner may read it. */
export async function saveArchive(path: string, bytes: AsyncIterable<Buffer>): Promise<void> {
  if (path === STANDARD_STREAM) return pipeline(bytes, process.stdout);
  const tempPath = `${path}.${randomBytes(4).toString('hex')}.partial`;
  try {
    await pipeline(bytes, createWriteStream(tempPath, { flags: 'wx', mode: 0o600, flush: true }));
    await rename(tempPath, path);
    await syncFolder(dirname(path));
  } finally {
    await rm(tempPath, { force: true });
  }
}

export async function openArchive(path: string): Promise<AsyncIterable<Buffer>> {
  if (path === STANDARD_STREAM) return process.stdin;
  return (await open(path)).createReadStream({ highWaterMark: READ_BYTES });
}
