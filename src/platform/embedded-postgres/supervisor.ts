import { launchServer, type ServerOptions, type ServerProcess } from './server-process.js';

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 10_000;

/** Keeps one server running in a cluster until it is told to stop. */
export class Supervisor {
  private server?: ServerProcess;
  private retry?: NodeJS.Timeout;
  private stopped = false;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly cluster: string,
    private readonly options: ServerOptions,
  ) {}

  start(): Promise<void> {
    return this.enqueue(() => this.launch());
  }

  restart(): Promise<void> {
    return this.enqueue(async () => {
      if (this.stopped) throw new Error('The embedded PostgreSQL has been stopped.');
      await this.stopServer();
      await this.launch().catch((error: unknown) => {
        this.retryAfter(FIRST_RETRY_MS);
        throw error;
      });
    });
  }

  stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry);
    return this.enqueue(() => this.stopServer());
  }

  private async launch(): Promise<void> {
    if (this.server || this.stopped) return;
    const server = await launchServer(this.cluster, this.options);
    this.server = server;
    void server.ended.then((reason) => {
      if (this.server !== server) return;
      this.server = undefined;
      this.options.log(`PostgreSQL ended unexpectedly (${reason}). Starting it again.`);
      this.retryAfter(FIRST_RETRY_MS);
    });
  }

  private async stopServer(): Promise<void> {
    const { server } = this;
    this.server = undefined;
    await server?.stop();
  }

  private retryAfter(delay: number): void {
    if (this.stopped) return;
    clearTimeout(this.retry);
    this.retry = setTimeout(() => {
      this.start().catch((error: unknown) => {
        this.options.log((error as Error).message);
        this.retryAfter(Math.min(delay * 2, LONGEST_RETRY_MS));
      });
    }, delay);
  }

  /** Starts and stops never overlap, or two servers would compete for the cluster. */
  private enqueue(step: () => Promise<void>): Promise<void> {
    const done = this.queue.then(step);
    this.queue = done.catch(() => undefined);
    return done;
  }
}
