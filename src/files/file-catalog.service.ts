import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { CallerTransactions } from '../authorization/caller-transactions.service.js';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { Database, type ReadManager, type Transaction } from '../platform/database/database.js';
import { Batcher } from '../platform/fairness/batcher.js';
import { RecentTexts } from '../platform/fairness/recent-texts.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { ACCOUNT_ID_LENGTH, type Account } from '../tenants/account.entity.js';
import { BlobLedger } from './blobs/blob-ledger.service.js';
import { selectFiles, upsertFiles, type FileName } from './file-queries.js';
import { FileWrites } from './file-writes.js';
import { changeUsage } from './quota.js';
import { StoredFile, type FileSummary } from './stored-file.entity.js';

const TOPIC = 'file';
const CACHED_BYTES = 32 * 1024 * 1024;
const RECORD_BYTES = 600;

export function noSuchFile(): ApiError {
  return new ApiError('not_found', 'There is no file at this path.');
}

/** Those of these files that exist, by path. It reads no cache, so a transaction may call it. */
export async function findFiles(
  manager: ReadManager,
  accountId: string,
  paths: string[],
): Promise<Map<string, StoredFile>> {
  const files = await manager.findBy(StoredFile, { accountId, path: In(paths) });
  return new Map(files.map((file) => [file.path, file]));
}

/** The file records. Every write goes through here, to keep usage and the blob ledger in step. */
@Injectable()
export class FileCatalog {
  private readonly cache: CoherentCache<FileSummary | null>;

  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    private readonly ledger: BlobLedger,
    private readonly feed: ChangeFeed,
  ) {
    const lookups = new Batcher<FileName, FileSummary | null>({
      name: 'file lookups',
      maxItems: 256,
      send: (names) => selectFiles(database.pool, names),
    });
    const recentNames = new RecentTexts(4096);
    this.cache = new CoherentCache(feed, {
      topic: TOPIC,
      maxBytes: CACHED_BYTES,
      bytesOf: (file) => (file ? RECORD_BYTES + file.mime.length : 0),
      accountOf: (key) => key.slice(0, ACCOUNT_ID_LENGTH),
      // Most files are read once, and must not push out those that are read often.
      admits: (key) => recentNames.add(key),
      load: (key) => {
        const accountId = key.slice(0, ACCOUNT_ID_LENGTH);
        return lookups.add(accountId, { accountId, path: key.slice(ACCOUNT_ID_LENGTH) });
      },
    });
  }

  find(accountId: string, path: string): FileSummary | null | Promise<FileSummary | null> {
    return this.cache.get(accountId + path);
  }

  /** The whole record, from the database. */
  async get(accountId: string, path: string): Promise<StoredFile> {
    const file = await this.database.for(accountId).findOneBy(StoredFile, { accountId, path });
    if (!file) throw noSuchFile();
    return file;
  }

  /** Drops the cached record. Call it before reporting a commit that another node may have made. */
  refresh(accountId: string, path: string): Promise<void> {
    return this.feed.broadcast([{ topic: TOPIC, key: accountId + path }]);
  }

  /** Reads the files that are about to be written. `account` is the locked row. */
  async beginWrites(
    tx: Transaction,
    account: Account,
    files: { path: string }[],
  ): Promise<FileWrites> {
    const names = files.map(({ path }) => ({ accountId: account.id, path }));
    const found = (await selectFiles(tx.connection, names)).filter((file) => file !== null);
    return new FileWrites(account, new Map(found.map((file) => [file.path, file])));
  }

  /** Takes as few statements for many files as for one. */
  async save(
    tx: Transaction,
    { account, written, usage, replacedBlobIds }: FileWrites,
  ): Promise<void> {
    if (written.size === 0) return;
    await changeUsage(tx, account, usage);
    await upsertFiles(tx.connection, [...written.values()]);
    await this.ledger.release(tx, replacedBlobIds);
    for (const path of written.keys()) tx.notify({ topic: TOPIC, key: account.id + path });
  }

  /** Removes whichever of these files exist, and returns them. `account` is the locked row. */
  async removeAll(tx: Transaction, account: Account, paths: string[]): Promise<StoredFile[]> {
    const where = { accountId: account.id, path: In(paths) };
    const files = await tx.manager.findBy(StoredFile, where);
    await tx.manager.delete(StoredFile, where);
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    await changeUsage(tx, account, { files: -files.length, stored: -bytes });
    const blobIds = files.map(({ blobId }) => blobId);
    await this.ledger.release(tx, blobIds);
    for (const { path } of files) tx.notify({ topic: TOPIC, key: account.id + path });
    return files;
  }

  remove(grant: Grant, path: string): Promise<void> {
    return this.transactions.run(grant, async (tx, account) => {
      const removed = await this.removeAll(tx, account, [path]);
      if (removed.length === 0) throw noSuchFile();
    });
  }
}
