// The script of a FileThread. It may block, because it serves no requests.
import { closeSync, openSync, readSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';

export type FileToRead = [path: string, size: number];

/** A read that takes longer has waited for the disk, and did not come from the kernel's cache. */
const SLOW_MS = 0.25;
/** If most reads so far were slow, the rest are left to libuv, whose threads wait side by side. */
const MIN_SLOW_READS = 3;

function tryRead([path, size]: FileToRead): ArrayBuffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const bytes = Buffer.allocUnsafeSlow(size);
    return readSync(descriptor, bytes, 0, size, 0) === size ? bytes.buffer : undefined;
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

parentPort?.on('message', (files: FileToRead[]) => {
  const contents: (ArrayBuffer | undefined)[] = [];
  let slowReads = 0;
  for (const file of files) {
    const startedAt = performance.now();
    contents.push(tryRead(file));
    if (performance.now() - startedAt > SLOW_MS) slowReads++;
    if (slowReads >= MIN_SLOW_READS && 2 * slowReads > contents.length) break;
  }
  parentPort?.postMessage(
    contents,
    contents.filter((bytes) => bytes !== undefined),
  );
});
parentPort?.postMessage('ready');
