import { Worker } from 'node:worker_threads';
import { Batcher } from '../platform/fairness/batcher.js';

/** Fewer files than this are no reason to start a thread, or to keep it. */
const MIN_BATCH = 4;
const MAX_BATCH = 32;
/** A thread takes about 10 MB, so it ends when there has been no batch for this long. */
const IDLE_MS = 10_000;

/**
 * Reads or writes many small files in one trip to a worker thread, where libuv would take several
 * trips for each. It is only a shortcut. For a file that it declines or that fails, the result is
 * undefined, and the caller takes the ordinary way, which also reports the error.
 */
export class FileThread<Task, Result> {
  private thread?: { worker: Worker; isReady: boolean; idleTimer: NodeJS.Timeout };
  private readonly batches = new Batcher<Task, Result | undefined>({
    name: 'disk operations',
    maxItems: MAX_BATCH,
    send: (tasks) => this.send(tasks),
  });

  /** The script posts `ready`, and then answers each list of tasks with a list of results. */
  constructor(private readonly script: URL) {}

  try(accountId: string, task: Task): Promise<Result | undefined> {
    return this.batches.add(accountId, task);
  }

  async close(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    clearTimeout(thread?.idleTimer);
    await thread?.worker.terminate();
  }

  private async send(tasks: Task[]): Promise<(Result | undefined)[]> {
    if (tasks.length >= MIN_BATCH) (this.thread ?? this.start()).idleTimer.refresh();
    if (!this.thread?.isReady) return [];
    const { worker } = this.thread;
    return new Promise((resolve) => {
      // A batch that is under way when the thread fails or is ended is declined.
      const decline = () => resolve([]);
      worker.once('exit', decline).once('message', (results: Result[]) => {
        worker.off('exit', decline);
        resolve(results);
      });
      worker.postMessage(tasks);
    });
  }

  private start(): NonNullable<typeof this.thread> {
    const worker = new Worker(this.script);
    const idleTimer = setTimeout(() => void this.close(), IDLE_MS).unref();
    const thread = { worker, isReady: false, idleTimer };
    worker.once('message', () => (thread.isReady = true));
    // The idle timer then removes it, and a later batch starts another.
    worker.on('error', () => (thread.isReady = false));
    return (this.thread = thread);
  }
}
