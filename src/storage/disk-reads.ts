import { type FileHandle, open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { BLOB_MISSING, type ByteRange, unavailable } from './blob-store.js';
import type { DiskTransfer } from './disk-scheduler.js';
import { throwDiskFault } from './durable-file.js';

/** Unlike a file's own stream, it reads in the account's turn, and fails if the file ends early. */
export function streamOf(
  file: FileHandle,
  { start, end }: ByteRange,
  transfer: DiskTransfer,
): Readable {
  let position = start;
  return new Readable({
    read() {
      const length = Math.min(transfer.bufferBytes / 2, end + 1 - position);
      if (length === 0) return void this.push(null);
      transfer
        .run(() => readExactly(file, position, length))
        .then((bytes) => {
          position += length;
          this.push(bytes);
        }, throwDiskFault)
        .catch((error: unknown) => this.destroy(error as Error));
    },
    destroy(error, done) {
      transfer.end();
      file.close().then(() => done(error), done);
    },
  });
}

export async function readWhole(path: string, size: number): Promise<Buffer> {
  const file = await open(path, 'r');
  return readExactly(file, 0, size).finally(() => file.close());
}

async function readExactly(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length;) {
    const { bytesRead } = await file.read(bytes, done, length - done, position + done);
    if (bytesRead === 0) throw unavailable(BLOB_MISSING);
    done += bytesRead;
  }
  return bytes;
}
