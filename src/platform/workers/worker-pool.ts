import cluster from 'node:cluster';
import type { Worker } from 'node:cluster';
import type { Environment } from '../config/config.js';
import { StartupError } from '../errors/startup-error.js';
import type { Log } from '../logging/log.js';
import { WORKER_NUMBER, type PrimaryMessage, type WorkerMessage } from './messages.js';

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;

export interface WorkerPoolOptions {
  size: number;
  /** The module that each worker runs, and what it gets beside this process's environment. */
  program: string;
  env: Environment;
}

/** Keeps workers serving one port. Node ends each of them when this process dies. */
export class WorkerPool {
  private readonly relay = new WorkerRpcRelay();
  private readonly running = new Map<Worker, Promise<string>>();
  private stopping = false;

  constructor(
    private readonly options: WorkerPoolOptions,
    private readonly log: Log,
  ) {}

  /** Resolves when all workers are serving. If one cannot start, all are stopped. */
  async start(): Promise<void> {
    const { size, program } = this.options;
    cluster.setupPrimary({ exec: program, args: [], stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
    try {
      await Promise.all(Array.from({ length: size }, (_, index) => this.launch(index + 1)));
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  /** Resolves when every worker has finished its transfers. */
  async stop(): Promise<void> {
    this.stopping = true;
    for (const worker of this.running.keys()) worker.process.kill('SIGTERM');
    await Promise.all(this.running.values());
  }

  private async launch(number: number): Promise<void> {
    const worker = cluster.fork({ ...this.options.env, [WORKER_NUMBER]: String(number) });
    const { pid, stdout } = worker.process;
    this.relay.connect(worker);
    if (stdout) this.log.relay(stdout);
    worker.on('error', (err) => this.log.lines.warn({ err, worker: number }, 'a worker failed'));

    const ended = new Promise<string>((resolve) => {
      worker.process.once('close', (code, signal) => {
        this.running.delete(worker);
        resolve(signal ?? `exit code ${code ?? 0}`);
      });
    });
    this.running.set(worker, ended);
    await new Promise<void>((resolve, reject) => {
      worker.on('message', (message: WorkerMessage) => {
        if (message.kind === 'serving') resolve();
        if (message.kind === 'failed') reject(new StartupError(message.reason));
      });
      void ended.then((how) => reject(new StartupError(`A worker ended as it started (${how}).`)));
    });

    this.log.lines.info({ worker: number, workerPid: pid }, 'a worker is serving');
    void ended.then((how) => this.replace(number, how, FIRST_RETRY_MS));
  }

  private replace(number: number, reason: string, delay: number): void {
    if (this.stopping) return;
    this.log.lines.error({ worker: number, reason }, 'a worker ended, and will be replaced');
    setTimeout(() => {
      if (this.stopping) return;
      this.launch(number).catch((error: unknown) =>
        this.replace(number, (error as Error).message, Math.min(delay * 2, LONGEST_RETRY_MS)),
      );
    }, delay).unref();
  }
}

/** Runs in the primary. Forwards a worker's question to the others, and their answers back. */
class WorkerRpcRelay {
  private readonly joined = new Map<number, Worker>();

  connect(worker: Worker): void {
    worker.on('message', (message: WorkerMessage) => this.route(worker, message));
    worker.once('disconnect', () => this.joined.delete(worker.id));
  }

  private route(from: Worker, message: WorkerMessage): void {
    if (message.kind === 'joined') this.joined.set(from.id, from);
    if (message.kind === 'answer') send(this.joined.get(message.asker), message);
    if (message.kind === 'question') {
      const others = [...this.joined.values()].filter((worker) => worker !== from);
      for (const other of others) send(other, { ...message, asker: from.id });
      send(from, { kind: 'asked', id: message.id, count: others.length });
    }
  }
}

/** A message to a worker that has just died is lost. The timeout in `WorkerRpc.ask` covers that. */
function send(worker: Worker | undefined, message: PrimaryMessage): void {
  worker?.send(message, () => undefined);
}
