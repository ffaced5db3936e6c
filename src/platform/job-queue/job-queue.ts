import { setTimeout as sleep } from 'node:timers/promises';
import {
  Injectable,
  type BeforeApplicationShutdown,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { ChangeFeed } from '../caching/change-feed.js';
import { Database, type Transaction } from '../database/database.js';
import { Log } from '../logging/log.js';
import { bossDb, createBoss, QUEUE } from './boss.js';

const TOPIC = 'job';
/** NOTIFY announces new jobs. Polling only finds retries and the jobs of a crashed node. */
const POLL_MS = 5000;
const SHUTDOWN_WAIT_MS = 3000;
/** Frees the job of a node that vanished without closing its connection. */
const STEP_TIMEOUT = '2min';
const RETRIES = { retryLimit: 1000, retryDelay: 1, retryBackoff: true };

/**
 * One short step, which may run twice or on two nodes at once. Resolving to `'again'` puts it at
 * the back of the queue, so that long work alternates with all other work. Equal jobs that are
 * waiting run as one, so queueing a job many times gains it no extra steps.
 */
export type Step<Data = object> = (data: Data) => Promise<unknown>;

interface JobPayload {
  kind: string;
  data: object;
}

/**
 * Background work, on pg-boss. A job is fetched and finished in one transaction, which holds its
 * row lock. After a crash or a lost connection it is available again at once, with no lease.
 */
@Injectable()
export class JobQueue implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly boss = createBoss();
  private readonly steps = new Map<string, Step<never>>();
  private readonly periods = new Map<string, number>();
  private readonly timers: NodeJS.Timeout[] = [];
  private running = false;
  private woken = false;
  private draining?: Promise<void>;

  constructor(
    private readonly database: Database,
    private readonly log: Log,
    feed: ChangeFeed,
  ) {
    feed.subscribe(TOPIC, { changed: () => this.wake(), reset: () => this.wake() });
  }

  /** Call it from a constructor. A step that throws is tried again, after a growing pause. */
  handle<Data extends object>(kind: string, step: Step<Data>): void {
    if (this.steps.has(kind)) throw new Error(`Two handlers claim the job "${kind}".`);
    this.steps.set(kind, step);
  }

  /** Call it from a constructor. Each node queues the step at startup and then at this interval. */
  every(kind: string, { minutes }: { minutes: number }, step: Step): void {
    this.handle(kind, step);
    this.periods.set(kind, minutes * 60_000);
  }

  /** The job exists if and when this transaction commits. */
  async enqueue(tx: Transaction, kind: string, data: object = {}): Promise<void> {
    await this.send(tx, { kind, data });
    tx.notify({ topic: TOPIC, key: '' });
  }

  async onApplicationBootstrap(): Promise<void> {
    for (const [kind, period] of this.periods) {
      await this.schedule(kind);
      this.timers.push(setInterval(() => void this.schedule(kind), period));
    }
    this.timers.push(setInterval(() => this.wake(), POLL_MS));
    this.running = true;
    this.wake();
  }

  /** A step that is cut short here is rolled back into the queue. */
  async beforeApplicationShutdown(): Promise<void> {
    this.running = false;
    this.timers.forEach(clearInterval);
    await Promise.race([this.draining, sleep(SHUTDOWN_WAIT_MS, undefined, { ref: false })]);
  }

  private async schedule(kind: string): Promise<void> {
    await this.database
      .systemTransaction((tx) => this.enqueue(tx, kind))
      .catch((err: unknown) => this.log.lines.warn({ err, kind }, 'skipped a recurring job'));
  }

  private async send({ manager }: Transaction, payload: JobPayload): Promise<void> {
    await this.boss.send(QUEUE, payload, { ...RETRIES, db: bossDb(manager.queryRunner) });
  }

  private wake(): void {
    this.woken = true;
    if (this.running) this.draining ??= this.drain();
  }

  private async drain(): Promise<void> {
    try {
      while (this.running && this.woken) {
        this.woken = false;
        if (await this.database.systemTransaction((tx) => this.runNext(tx))) this.woken = true;
      }
    } catch (err) {
      // The change feed reports an outage, and wakes the queue when it is over.
      this.log.lines.debug({ err }, 'the job queue cannot be reached');
    } finally {
      this.draining = undefined;
    }
  }

  /** The step uses other connections. Steps run one at a time, so the pool cannot run out. */
  private async runNext(tx: Transaction): Promise<boolean> {
    const db = bossDb(tx.manager.queryRunner);
    const [job] = await this.boss.fetch<JobPayload>(QUEUE, { db });
    if (!job) return false;
    await tx.manager.query(`SET LOCAL idle_in_transaction_session_timeout = '${STEP_TIMEOUT}'`);
    // The step sees all that was committed with these rows, so it does their work too.
    await tx.manager.query(
      `DELETE FROM pgboss.job WHERE name = $1 AND id IN (
         SELECT id FROM pgboss.job WHERE name = $1 AND id <> $2 AND data = $3 FOR UPDATE SKIP LOCKED
       )`,
      [QUEUE, job.id, job.data],
    );

    const outcome = await this.run(job.data);
    // A recurring step that fails is not retried: it runs again in the next period.
    if (outcome === 'failed' && !this.periods.has(job.data.kind)) {
      await this.boss.fail(QUEUE, job.id, {}, { db });
    } else {
      await this.boss.deleteJob(QUEUE, job.id, { db });
      if (outcome === 'again') await this.send(tx, job.data);
    }
    return true;
  }

  private async run({ kind, data }: JobPayload): Promise<'done' | 'again' | 'failed'> {
    try {
      const step = this.steps.get(kind);
      if (!step) throw new Error('This version has no handler for it.');
      return (await step(data as never)) === 'again' ? 'again' : 'done';
    } catch (err) {
      this.log.lines.warn({ err, kind }, 'a background job failed, and will run again');
      return 'failed';
    }
  }
}
