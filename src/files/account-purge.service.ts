import { Injectable } from '@nestjs/common';
import { PURGE_ACCOUNTS } from '../accounts/accounts.service.js';
import { EVERY_TOPIC } from '../platform/caching/change-feed.js';
import { Database, type Transaction } from '../platform/database/database.js';
import { JobQueue } from '../platform/job-queue/job-queue.js';
import { Account, lockAccount } from '../tenants/account.entity.js';
import { SWEEP_BLOBS } from './blobs/blob-sweep.service.js';
import { FileCatalog } from './file-catalog.service.js';
import { scanKeys } from './folders/folder-keys.js';

const FILES_PER_STEP = 500;

/** Removes one batch. The account's row is deleted only after every cleaner returns `done`. */
type Cleaner = (accountId: string) => Promise<'again' | 'done'>;

/** Removes the data of deleted accounts, and then their rows, which frees their ids. */
@Injectable()
export class AccountPurge {
  private readonly cleaners: Cleaner[] = [];

  constructor(
    private readonly database: Database,
    private readonly catalog: FileCatalog,
    private readonly queue: JobQueue,
  ) {
    queue.every(PURGE_ACCOUNTS, { minutes: 10 }, () => this.step());
  }

  /** For records that hold blobs, which a cascade would not release. Call it from a constructor. */
  include(cleaner: Cleaner): void {
    this.cleaners.push(cleaner);
  }

  private async step(): Promise<'again' | 'done'> {
    // At random, so that a huge account does not hold up the small ones.
    const [next] = await this.database.manager.query<{ id: string }[]>(
      `SELECT id FROM accounts WHERE status = 'deleted' ORDER BY random() LIMIT 1`,
    );
    if (!next) return 'done';
    for (const clean of this.cleaners) {
      if ((await clean(next.id)) === 'again') return 'again';
    }
    await this.database.systemTransaction((tx) => this.removeSome(tx, next.id));
    return 'again';
  }

  private async removeSome(tx: Transaction, accountId: string): Promise<void> {
    const account = await lockAccount(tx, accountId);
    if (account?.status !== 'deleted') return;
    const everything = { accountId, folder: '/', recursive: true, limit: FILES_PER_STEP };
    const paths = await scanKeys(tx.manager, 'files', everything);
    if (paths.length === 0) {
      await tx.manager.delete(Account, accountId);
      tx.notify({ topic: EVERY_TOPIC, key: accountId });
      return;
    }
    const blobIds = (await this.catalog.removeAll(tx, account, paths)).map(({ blobId }) => blobId);
    // No download of a deleted account can be about to open these, so they need no grace period.
    await tx.manager.query('UPDATE loose_blobs SET sweep_after = now() WHERE id = ANY ($1)', [
      blobIds,
    ]);
    await this.queue.enqueue(tx, SWEEP_BLOBS);
  }
}
