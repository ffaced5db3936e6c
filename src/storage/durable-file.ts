import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ApiError } from '../policy/errors.js';
import { STORAGE_FULL, unavailable } from './blob-store.js';
import type { DiskTransfer } from './disk-scheduler.js';

/** A socket yields 64 KiB at most, and every write costs a trip through the thread pool. */
const BATCH_CHUNKS = 256;

/** Flushing along the way keeps the last fsync short, however large the file. */
const FLUSH_BYTES = 64 * 1024 * 1024;

export type Chunks = AsyncIterable<Buffer> | Buffer[];

/** Writes one batch while the next arrives, so at most two are in memory. Rethrows body errors. */
export async function writeDurably(
  file: FileHandle,
  body: Chunks,
  transfer: DiskTransfer,
): Promise<void> {
  let writing = Promise.resolve();
  let flushing = Promise.resolve();
  let unflushed = 0;
  try {
    for await (const batch of batchesOf(body, transfer.bufferBytes)) {
      await writing;
      if (unflushed >= FLUSH_BYTES) {
        await flushing;
        flushing = inBackground(transfer.sync(unflushed, () => file.datasync()));
        unflushed = 0;
      }
      writing = inBackground(transfer.run(() => writeAll(file, batch)));
      unflushed += sizeOf(batch);
    }
    await Promise.all([writing, flushing]);
    await transfer.sync(unflushed, () => file.sync()).catch(throwDiskFault);
  } finally {
    await Promise.allSettled([writing, flushing]);
  }
}

/** A new or renamed file survives a power cut only once its folder is synced too. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

/** Syncs even if the folder exists, because another process may have only just created it. */
export async function makeFolderDurably(path: string): Promise<void> {
  const firstMade = (await mkdir(path, { recursive: true, mode: 0o700 })) ?? path;
  for (let made = path; made.length >= firstMade.length; made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

export function errnoOf(error: unknown): string | undefined {
  const { code, errno } = error as NodeJS.ErrnoException;
  // Node has no name for EDQUOT, which is 122 on Linux and 69 on macOS.
  return errno === (process.platform === 'linux' ? -122 : -69) ? 'EDQUOT' : code;
}

export function throwDiskFault(cause: unknown): never {
  if (cause instanceof ApiError) throw cause;
  const code = errnoOf(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT') throw unavailable(STORAGE_FULL, cause);
  throw unavailable(`The storage disk failed (${code ?? 'unknown'}). Try again later.`, cause);
}

async function* batchesOf(body: Chunks, batchBytes: number): AsyncGenerator<Buffer[]> {
  let batch: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    batch.push(chunk);
    bytes += chunk.length;
    if (bytes < batchBytes && batch.length < BATCH_CHUNKS) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (bytes > 0) yield batch;
}

/** On a full disk, writev can be partial without an error. Writing the rest raises the error. */
async function writeAll(file: FileHandle, batch: Buffer[]): Promise<void> {
  const { bytesWritten } = await file.writev(batch);
  if (bytesWritten < sizeOf(batch)) {
    await file.appendFile(Buffer.concat(batch).subarray(bytesWritten));
  }
}

/** The result is awaited later, so this prevents an unhandled rejection until then. */
function inBackground(work: Promise<void>): Promise<void> {
  const result = work.catch(throwDiskFault);
  result.catch(() => undefined);
  return result;
}

function sizeOf(batch: Buffer[]): number {
  return batch.reduce((bytes, chunk) => bytes + chunk.length, 0);
}
