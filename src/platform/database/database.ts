import { Injectable } from '@nestjs/common';
import { DataSource, type EntityManager } from 'typeorm';
import { CHANGES_CHANNEL, ChangeFeed, type Change } from '../caching/change-feed.js';
import { FairQueue } from '../fairness/fair-queue.js';

export interface Transaction {
  manager: EntityManager;
  /** Tells the caches of every node, if and when this transaction commits. */
  notify(change: Change): void;
}

const READ_METHODS = ['find', 'findBy', 'findOne', 'findOneBy', 'countBy', 'query'] as const;

/** The methods of `EntityManager` that may be called outside a transaction. */
export type ReadManager = Pick<EntityManager, (typeof READ_METHODS)[number]>;

@Injectable()
export class Database {
  /** For statements that are not one account's. Use `for` for those that are. */
  readonly manager: ReadManager;
  private readonly connections = new FairQueue({
    name: 'database queries',
    capacity: 7,
    share: 5,
    maxWaiting: 4096,
    maxWaitMs: 15_000,
  });

  constructor(
    private readonly dataSource: DataSource,
    private readonly feed: ChangeFeed,
  ) {
    this.manager = dataSource.manager;
  }

  /** Runs each statement within the account's share of the pool's connections. */
  for(accountId: string): ReadManager {
    const manager = this.manager as Record<string, (...args: unknown[]) => Promise<unknown>>;
    const queued =
      (method: string) =>
      (...args: unknown[]) =>
        this.connections.run(accountId, async () => manager[method]?.(...args));
    return Object.fromEntries(
      READ_METHODS.map((method) => [method, queued(method)]),
    ) as ReadManager;
  }

  /**
   * For work that no tenant's credential decides, such as a sweep. A caller's change goes through
   * `AccessService.transaction` instead.
   *
   * `work` must query through its transaction alone, and so must not read a cache: waiting for a
   * second connection while holding a lock can starve the pool.
   */
  async systemTransaction<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> {
    const changes: Change[] = [];
    const result = await this.dataSource.transaction(async (manager) => {
      const outcome = await work({ manager, notify: (change) => changes.push(change) });
      if (changes.length > 0) {
        await manager.query('SELECT pg_notify($1, change) FROM unnest($2::text[]) AS change', [
          CHANGES_CHANNEL,
          changes.map((change) => JSON.stringify(change)),
        ]);
      }
      return outcome;
    });
    // This node does not wait for its own notification: a change holds here before it is answered.
    if (changes.length > 0) await this.feed.broadcast(changes);
    return result;
  }
}
