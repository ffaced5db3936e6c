import { Injectable } from '@nestjs/common';
import { DataSource, type EntityManager, type QueryRunner } from 'typeorm';
import { CHANGES_CHANNEL, ChangeFeed, type Change } from '../caching/change-feed.js';
import { FairQueue } from '../fairness/fair-queue.js';
import { queueKeyOf, type Lane } from '../fairness/lanes.js';
import { prepare, type Connection } from './prepared-statement.js';

export interface Transaction {
  manager: EntityManager;
  /** The same connection, for prepared statements. */
  connection: Connection;
  /** Tells the caches of every node, if and when this transaction commits. */
  notify(change: Change): void;
}

const READ_METHODS = ['find', 'findBy', 'findOne', 'findOneBy', 'countBy', 'query'] as const;

/** The methods of `EntityManager` that may be called outside a transaction. */
export type ReadManager = Pick<EntityManager, (typeof READ_METHODS)[number]>;

const QUEUE = { name: 'database queries', maxWaiting: 4096, maxWaitMs: 15_000 };

const notifyAll = prepare('SELECT pg_notify($1, change) FROM unnest($2::text[]) AS change');

@Injectable()
export class Database {
  /** For statements that are not made for one account. The others go through `for`. */
  readonly manager: ReadManager;
  /** For prepared statements that a `Batcher` sends, which takes one connection at a time. */
  readonly pool: Connection;
  /** The rest of the pool is left for batches and for the job queue. */
  private readonly connections = new FairQueue({ ...QUEUE, capacity: 7, share: 4 });
  private readonly writers = new FairQueue({ ...QUEUE, capacity: Infinity, share: 1 });

  constructor(
    private readonly dataSource: DataSource,
    private readonly feed: ChangeFeed,
  ) {
    this.manager = dataSource.manager;
    this.pool = (dataSource.driver as unknown as { master: Connection }).master;
  }

  /** Runs each statement within the account's share of the pool's connections. */
  for(accountId: string): ReadManager {
    const manager = this.manager as Record<string, (...args: unknown[]) => Promise<unknown>>;
    const queued = READ_METHODS.map((method) => [
      method,
      (...args: unknown[]) =>
        this.connections.run(accountId, async () => manager[method]?.(...args)),
    ]);
    return Object.fromEntries(queued) as ReadManager;
  }

  /**
   * For a transaction that locks an account's row. Only one of those can run at a time, so the
   * others wait here, where they hold no connection. A manager's changes wait apart from the rest,
   * so that no flood of writes can hold up the revocation that would end it. So does a job's step,
   * which all accounts' jobs wait for.
   */
  accountTransaction<Result>(
    accountId: string,
    work: (tx: Transaction) => Promise<Result>,
    lane?: Lane,
  ): Promise<Result> {
    const queue = queueKeyOf(accountId, lane);
    return this.announced((changes) =>
      this.writers.run(queue, () => this.connections.run(queue, () => this.commit(work, changes))),
    );
  }

  /**
   * For work that no tenant's credential decides, such as a sweep. A caller's change goes through
   * `CallerTransactions` instead.
   *
   * `work` must query through its transaction alone, and so must not read a cache: waiting for a
   * second connection while holding a lock can starve the pool.
   */
  systemTransaction<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    return this.announced((changes) => this.commit(work, changes));
  }

  private commit<Result>(
    work: (tx: Transaction) => Promise<Result>,
    changes: Change[],
  ): Promise<Result> {
    return this.dataSource.transaction(async (manager) => {
      const connection = (await (manager.queryRunner as QueryRunner).connect()) as Connection;
      const result = await work({ manager, connection, notify: (change) => changes.push(change) });
      const payloads = changes.map((change) => JSON.stringify(change));
      if (payloads.length > 0) await notifyAll(connection, CHANGES_CHANNEL, payloads);
      return result;
    });
  }

  /** This node does not wait for its own notification: a change holds here before it is answered. */
  private async announced<Result>(commit: (changes: Change[]) => Promise<Result>): Promise<Result> {
    const changes: Change[] = [];
    const result = await commit(changes);
    if (changes.length > 0) await this.feed.broadcast(changes);
    return result;
  }
}
