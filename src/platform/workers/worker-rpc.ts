import cluster from 'node:cluster';
import { Injectable } from '@nestjs/common';
import { sendToPrimary, WORKER_NUMBER, type PrimaryMessage, type Topic } from './messages.js';

interface PendingQuestion {
  answers: unknown[];
  /** How many workers the primary passed it to. */
  count?: number;
  close(): void;
}

/** The other workers of this node, reached through the primary. With WORKERS=1 there are none. */
@Injectable()
export class WorkerRpc {
  readonly ownNumber = process.env[WORKER_NUMBER] ?? '1';
  private readonly isWorker = cluster.isWorker && WORKER_NUMBER in process.env;
  private readonly responders = new Map<Topic, (body: never) => unknown>();
  private readonly open = new Map<number, PendingQuestion>();
  private questions = 0;

  constructor() {
    if (!this.isWorker) return;
    process.on('message', (message: PrimaryMessage) => void this.receive(message));
    void sendToPrimary({ kind: 'joined' });
  }

  answer(topic: Topic, responder: (body: never) => unknown): void {
    this.responders.set(topic, responder);
  }

  /** Resolves when all others have answered, or after `timeoutMs` with the answers so far. */
  async ask(topic: Topic, body: unknown, timeoutMs: number): Promise<unknown[]> {
    if (!this.isWorker) return [];
    const id = this.questions++;
    const answers: unknown[] = [];
    return new Promise((resolve) => {
      const close = () => {
        clearTimeout(timer);
        this.open.delete(id);
        resolve(answers);
      };
      const timer = setTimeout(close, timeoutMs);
      this.open.set(id, { answers, close });
      void sendToPrimary({ kind: 'question', id, topic, body });
    });
  }

  private async receive(message: PrimaryMessage): Promise<void> {
    if (message.kind === 'question') {
      const body = await this.responders.get(message.topic)?.(message.body as never);
      return sendToPrimary({ kind: 'answer', id: message.id, asker: message.asker, body });
    }
    const question = this.open.get(message.id);
    if (!question) return;
    if (message.kind === 'asked') question.count = message.count;
    else question.answers.push(message.body);
    if (question.answers.length === question.count) question.close();
  }
}
