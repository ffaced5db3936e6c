import { availableParallelism } from 'node:os';
import { FairQueue, type FairQueueLimits } from './fair-queue.js';

/** One thread of the pool is left for files and DNS, and one more for the other accounts. */
export function cpuQueueLimits(
  poolSize = Number(process.env.UV_THREADPOOL_SIZE) || 4,
  cores = availableParallelism(),
): FairQueueLimits {
  const share = Math.max(1, Math.min(poolSize - 2, cores - 1));
  return {
    name: 'image renderings',
    capacity: Math.max(1, Math.min(poolSize - 1, share + 2)),
    share,
    maxWaiting: 128,
    maxWaitMs: 20_000,
  };
}

/**
 * For work that keeps a thread of libuv's pool busy. The pool itself is first come, first served,
 * so without this queue a file read would wait behind all such work that came before it.
 */
export class CpuQueue extends FairQueue {}
