import { Injectable } from '@nestjs/common';
import { DataSource, In } from 'typeorm';
import { AccessService } from '../authorization/access.service.js';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { Database, type ReadManager, type Transaction } from '../platform/database/database.js';
import { randomBase58 } from '../platform/secrets/random-ids.js';
import { assertAllowed } from '../policy/decide.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { mayTag } from '../policy/rights.js';
import type { Account } from '../tenants/account.entity.js';
import { BlobLedger } from './blobs/blob-ledger.service.js';
import { changeUsage } from './quota.js';
import { StoredFile } from './stored-file.entity.js';

const TOPIC = 'file';
const CACHED_BYTES = 32 * 1024 * 1024;
const RECORD_BYTES = 600;

export type FileContent = Omit<StoredFile, 'accountId' | 'id' | 'createdAt' | 'updatedAt'>;

export function noSuchFile(): ApiError {
  return new ApiError('not_found', 'There is no file at this path.');
}

/** Throws unless the grant may put a file at this path, given whether one is there. */
export function assertMayWrite(
  grant: Grant,
  path: string,
  exists: boolean,
  tags: string[] = [],
): void {
  assertAllowed(grant, { permission: exists ? 'overwriteFile' : 'createFile', path });
  const refused = tags.find((tag) => !mayTag(grant.rights, tag));
  if (refused !== undefined) {
    throw new ApiError(
      'permission_denied',
      `tagPermissions.write does not allow the tag "${refused}".`,
    );
  }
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
  private readonly cache: CoherentCache<StoredFile | null>;

  constructor(
    database: Database,
    dataSource: DataSource,
    private readonly access: AccessService,
    private readonly ledger: BlobLedger,
    private readonly feed: ChangeFeed,
  ) {
    // Built once, because TypeORM takes longer to build this query than PostgreSQL to run it.
    const columns = dataSource
      .getMetadata(StoredFile)
      .columns.map((column) => `${column.databaseName} AS "${column.propertyName}"`);
    const selectOne = `SELECT ${columns.join()} FROM files WHERE account_id = $1 AND path = $2`;

    this.cache = new CoherentCache(feed, {
      topic: TOPIC,
      maxBytes: CACHED_BYTES,
      bytesOf: (file) => RECORD_BYTES + JSON.stringify(file).length,
      accountOf: (key) => key.slice(0, key.indexOf('/')),
      load: async (key) => {
        const pathAt = key.indexOf('/');
        const name = [key.slice(0, pathAt), key.slice(pathAt)];
        const [file] = await database.manager.query<StoredFile[]>(selectOne, name);
        return file ?? null;
      },
    });
  }

  find(accountId: string, path: string): StoredFile | null | Promise<StoredFile | null> {
    return this.cache.get(accountId + path);
  }

  async get(accountId: string, path: string): Promise<StoredFile> {
    const file = await this.find(accountId, path);
    if (!file) throw noSuchFile();
    return file;
  }

  /** Drops the cached record. Call it before reporting a commit that another node may have made. */
  refresh(accountId: string, path: string): Promise<void> {
    return this.feed.broadcast([{ topic: TOPIC, key: accountId + path }]);
  }

  /** Creates or replaces a file. `account` is the locked row, so the right and the quota are exact. */
  async put(
    tx: Transaction,
    account: Account,
    grant: Grant,
    content: FileContent,
  ): Promise<StoredFile> {
    const [file] = await this.putAll(tx, account, grant, [content]);
    return file as StoredFile;
  }

  /** As `put` for each in turn, but with as few statements for many files as for one. */
  async putAll(
    tx: Transaction,
    account: Account,
    grant: Grant,
    contents: FileContent[],
  ): Promise<StoredFile[]> {
    const paths = contents.map(({ path }) => path);
    const current = await findFiles(tx.manager, account.id, paths);
    const change = { files: 0, stored: 0 };
    const released: string[] = [];
    const updatedAt = new Date();
    for (const content of contents) {
      const old = current.get(content.path);
      assertMayWrite(grant, content.path, old !== undefined, content.tags);
      change.files += old ? 0 : 1;
      change.stored += content.size - (old?.size ?? 0);
      if (old) released.push(old.blobId);
      const { id, createdAt } = old ?? { id: `file_${randomBase58(20)}`, createdAt: updatedAt };
      current.set(content.path, { ...content, accountId: account.id, id, createdAt, updatedAt });
    }

    const files = [...current.values()];
    await changeUsage(tx, account, change);
    await tx.manager.upsert(StoredFile, files, ['accountId', 'path']);
    if (released.length > 0) await this.ledger.release(tx, released);
    for (const { path } of files) tx.notify({ topic: TOPIC, key: account.id + path });
    return files;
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
    return this.access.transaction(grant, async (tx, account) => {
      const removed = await this.removeAll(tx, account, [path]);
      if (removed.length === 0) throw noSuchFile();
    });
  }
}
