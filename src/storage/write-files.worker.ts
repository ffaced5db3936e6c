// The script of a FileThread. It may block, because it serves no requests.
import { closeSync, fsync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { parentPort } from 'node:worker_threads';

export type FileToWrite = [path: string, bytes: Uint8Array];

const sync = promisify(fsync);

function tryCreate([path, bytes]: FileToWrite): number | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'wx', 0o600);
    writeFileSync(descriptor, bytes);
    return descriptor;
  } catch {
    if (descriptor !== undefined) closeSync(descriptor);
    return undefined;
  }
}

async function syncAndClose(descriptor: number): Promise<void> {
  await sync(descriptor).finally(() => closeSync(descriptor));
}

async function syncFolder(path: string): Promise<void> {
  await syncAndClose(openSync(path, 'r'));
}

/** Creates all files before it syncs any, so that they share a journal commit and a folder's sync. */
async function writeAll(files: FileToWrite[]): Promise<(true | undefined)[]> {
  const descriptors = files.map(tryCreate);
  const folders = new Map<string, Promise<void>>();
  const syncs = files.map(async ([path], index) => {
    const descriptor = descriptors[index];
    if (descriptor === undefined) return undefined;
    const folder = dirname(path);
    if (!folders.has(folder)) folders.set(folder, syncFolder(folder));
    await Promise.all([syncAndClose(descriptor), folders.get(folder)]);
    return true as const;
  });
  return Promise.all(syncs.map((synced) => synced.catch(() => undefined)));
}

parentPort?.on('message', (files: FileToWrite[]) => {
  void writeAll(files).then((results) => parentPort?.postMessage(results));
});
parentPort?.postMessage('ready');
