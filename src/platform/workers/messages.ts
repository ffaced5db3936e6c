/** Set by the primary process to a worker's number, from 1 to WORKERS. A replacement inherits it. */
export const WORKER_NUMBER = 'PATHGATE_WORKER';

export type Topic = 'changes' | 'metrics';

/** What a worker sends to the primary process. */
export type WorkerMessage =
  | { kind: 'joined' | 'serving' }
  | { kind: 'failed'; reason: string }
  | { kind: 'question'; id: number; topic: Topic; body: unknown }
  | { kind: 'answer'; id: number; asker: number; body: unknown };

/** What the primary process sends to a worker. */
export type PrimaryMessage =
  | { kind: 'question'; id: number; asker: number; topic: Topic; body: unknown }
  | { kind: 'asked'; id: number; count: number }
  | { kind: 'answer'; id: number; body: unknown };

/** Never fails: a worker that has lost its primary is about to exit. */
export function sendToPrimary(message: WorkerMessage): Promise<void> {
  return new Promise((resolve) => process.send?.(message, undefined, {}, () => resolve()));
}

/** Resolves at the first SIGINT or SIGTERM. Later ones are ignored, as npm forwards a duplicate. */
export function stopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}
