import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Batcher } from '../platform/fairness/batcher.js';
import type { FileToRead, FilesRead } from './small-file-reader.worker.js';

const MAX_BYTES = 256 * 1024;
/** Fewer files than this are not worth a thread. */
const MIN_BATCH = 4;
/** A thread takes about 10 MB, so it ends when there has been no batch for this long. */
const IDLE_MS = 10_000;

/**
 * Reads many small files in one trip to a worker thread, where libuv would take three trips for
 * each. It is only a shortcut: the caller reads whatever it declines, and reports any error.
 */
export class SmallFileReader {
  private thread?: { worker: Worker; isReady: boolean; idleTimer: NodeJS.Timeout };
  private readonly batches = new Batcher<FileToRead, Buffer | undefined>({
    name: 'file reads',
    maxItems: 64,
    send: (files) => this.read(files),
  });

  tryRead(accountId: string, path: string, size: number): Promise<Buffer | undefined> | undefined {
    return size > MAX_BYTES ? undefined : this.batches.add(accountId, [path, size]);
  }

  async close(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    clearTimeout(thread?.idleTimer);
    await thread?.worker.terminate();
  }

  private async read(files: FileToRead[]): Promise<(Buffer | undefined)[]> {
    if (files.length < MIN_BATCH) return [];
    const { worker, isReady, idleTimer } = this.thread ?? this.start();
    if (!isReady) return [];
    idleTimer.refresh();
    worker.postMessage(files);
    const [contents] = (await once(worker, 'message')) as [FilesRead];
    return contents.map((bytes) => bytes && Buffer.from(bytes));
  }

  private start(): NonNullable<SmallFileReader['thread']> {
    const worker = new Worker(new URL('small-file-reader.worker.js', import.meta.url));
    const idleTimer = setTimeout(() => void this.close(), IDLE_MS).unref();
    const thread = { worker, isReady: false, idleTimer };
    worker.once('message', (message) => (thread.isReady = message === 'ready'));
    // The idle timer then removes it, and a later batch starts another.
    worker.on('error', () => (thread.isReady = false));
    // A batch that was still waiting for it is declined.
    worker.once('exit', () => worker.emit('message', []));
    return (this.thread = thread);
  }
}
