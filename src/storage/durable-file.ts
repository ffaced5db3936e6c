import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { throwDiskFault } from './disk-faults.js';

/** A socket yields 64 KiB at most, and every write costs a trip through the thread pool. */
const BATCH_BYTES = 1024 * 1024;
const BATCH_CHUNKS = 256;

/** Flushing along the way keeps the last fsync short, however large the file. */
const FLUSH_BYTES = 64 * 1024 * 1024;

/** Writes one batch while the next arrives, so it holds two at most. The body's errors pass. */
export async function writeDurably(file: FileHandle, body: AsyncIterable<Buffer>): Promise<void> {
  let writing = Promise.resolve();
  let flushing = Promise.resolve();
  let unflushed = 0;
  try {
    for await (const batch of batchesOf(body)) {
      await writing;
      if (unflushed >= FLUSH_BYTES) {
        await flushing;
        flushing = inBackground(file.datasync());
        unflushed = 0;
      }
      writing = inBackground(writeAll(file, batch));
      unflushed += sizeOf(batch);
    }
    await Promise.all([writing, flushing]);
    await file.sync().catch(throwDiskFault);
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

/** Also syncs for a folder that exists: another process may have made it a moment ago. */
export async function makeFolderDurably(path: string): Promise<void> {
  const firstMade = (await mkdir(path, { recursive: true, mode: 0o700 })) ?? path;
  for (let made = path; made.length >= firstMade.length; made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

async function* batchesOf(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer[]> {
  let batch: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of body) {
    batch.push(chunk);
    bytes += chunk.length;
    if (bytes < BATCH_BYTES && batch.length < BATCH_CHUNKS) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (bytes > 0) yield batch;
}

/** A disk that fills up takes part of a write without an error. Writing the rest brings it out. */
async function writeAll(file: FileHandle, batch: Buffer[]): Promise<void> {
  const { bytesWritten } = await file.writev(batch);
  if (bytesWritten < sizeOf(batch)) {
    await file.appendFile(Buffer.concat(batch).subarray(bytesWritten));
  }
}

/** The failure waits for whoever awaits the result, and is no unhandled rejection meanwhile. */
function inBackground(work: Promise<void>): Promise<void> {
  const result = work.catch(throwDiskFault);
  result.catch(() => undefined);
  return result;
}

function sizeOf(batch: Buffer[]): number {
  return batch.reduce((bytes, chunk) => bytes + chunk.length, 0);
}
