import { FairQueue } from '../platform/fairness/fair-queue.js';

const MIB = 1024 * 1024;
/** Syncing more than this can keep a thread for a noticeable time. */
const LONG_SYNC_BYTES = 4 * MIB;
/** Large buffers make a transfer fast. Once this many are open, further ones get small buffers. */
const TRANSFERS_WITH_LARGE_BUFFERS = 64;
/** The number of transfers has its own bounds, so these only catch a disk that has stopped. */
const QUEUE = { name: 'disk operations', maxWaiting: 16_384, maxWaitMs: 120_000 };

/** One blob that is being read or written, for one account. */
export interface DiskTransfer {
  /** About how much of the blob may be in memory at a time. */
  bufferBytes: number;
  run<Result>(operation: () => Promise<Result>): Promise<Result>;
  /** For an operation that waits until this many bytes are on the disk. */
  sync(bytes: number, operation: () => Promise<void>): Promise<void>;
  end(): void;
}

/**
 * Node runs file operations on libuv's few threads, first come first served. Accounts wait here
 * instead, so that libuv's own queue stays short and long syncs cannot take all of its threads.
 */
export class DiskScheduler {
  private readonly operations = new FairQueue({ ...QUEUE, capacity: 12, share: 4 });
  private readonly longSyncs = new FairQueue({ ...QUEUE, capacity: 2, share: 1 });
  private transfers = 0;

  run<Result>(accountId: string, operation: () => Promise<Result>): Promise<Result> {
    return this.operations.run(accountId, operation);
  }

  begin(accountId: string): DiskTransfer {
    return {
      bufferBytes: ++this.transfers <= TRANSFERS_WITH_LARGE_BUFFERS ? MIB : MIB / 8,
      run: (operation) => this.run(accountId, operation),
      sync: (bytes, operation) =>
        (bytes > LONG_SYNC_BYTES ? this.longSyncs : this.operations).run(accountId, operation),
      end: () => this.transfers--,
    };
  }
}
