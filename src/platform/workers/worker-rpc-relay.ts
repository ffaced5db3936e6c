import type { Worker } from 'node:cluster';
import type { PrimaryMessage, WorkerMessage } from './messages.js';

/** In the primary process: passes a worker's question to its siblings, and their answers back. */
export class WorkerRpcRelay {
  private readonly joined = new Map<number, Worker>();

  connect(worker: Worker): void {
    worker.on('message', (message: WorkerMessage) => this.route(worker, message));
    worker.once('disconnect', () => this.joined.delete(worker.id));
  }

  private route(from: Worker, message: WorkerMessage): void {
    if (message.kind === 'joined') this.joined.set(from.id, from);
    if (message.kind === 'answer') send(this.joined.get(message.asker), message);
    if (message.kind === 'question') {
      const siblings = [...this.joined.values()].filter((worker) => worker !== from);
      for (const sibling of siblings) send(sibling, { ...message, asker: from.id });
      send(from, { kind: 'asked', id: message.id, count: siblings.length });
    }
  }
}

/** A message to a worker that has just died is lost, and the asker's patience covers that. */
function send(worker: Worker | undefined, message: PrimaryMessage): void {
  worker?.send(message, () => undefined);
}
