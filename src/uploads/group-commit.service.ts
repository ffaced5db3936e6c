import { Injectable } from '@nestjs/common';
import { CallerTransactions } from '../authorization/caller-transactions.service.js';
import { LinkUses } from '../authorization/link-uses/link-uses.service.js';
import { BlobLedger, blobGivenUp } from '../files/blobs/blob-ledger.service.js';
import { FileCatalog } from '../files/file-catalog.service.js';
import type { FileContent } from '../files/file-writes.js';
import type { StoredFile } from '../files/stored-file.entity.js';
import type { Transaction } from '../platform/database/database.js';
import { Batcher } from '../platform/fairness/batcher.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import type { Account } from '../tenants/account.entity.js';
import type { Precondition } from './precondition.js';
import { assertFitsSizeLimit } from './size-limit.js';

const MAX_GROUP = 32;

/** An upload whose bytes are durable, and whose record is still to be written. */
export interface PendingFile {
  grant: Grant;
  content: FileContent;
  precondition?: Precondition;
}

export type BeforeCommit = (tx: Transaction, account: Account) => Promise<void>;

/**
 * Commits the waiting uploads of an account in one transaction, which costs one connection and one
 * sync of the database's log. Each upload is judged by itself, so a refusal fails no other.
 */
@Injectable()
export class GroupCommit {
  private readonly groups = new Map<string, Batcher<PendingFile, StoredFile>>();

  constructor(
    private readonly transactions: CallerTransactions,
    private readonly uses: LinkUses,
    private readonly catalog: FileCatalog,
    private readonly ledger: BlobLedger,
  ) {}

  commit(file: PendingFile): Promise<StoredFile> {
    const { accountId } = file.grant;
    const group =
      this.groups.get(accountId) ??
      new Batcher<PendingFile, StoredFile>({
        name: 'uploads',
        maxItems: MAX_GROUP,
        send: (files) => this.commitGroup(accountId, files),
        onIdle: () => this.groups.delete(accountId),
      });
    this.groups.set(accountId, group);
    return group.add(accountId, file);
  }

  /** For a staged upload, whose own rows `beforeCommit` changes. A refusal rolls those back. */
  commitAlone(file: PendingFile, beforeCommit: BeforeCommit): Promise<StoredFile> {
    return this.transactions.run(file.grant, async (tx, account) => {
      assertFitsSizeLimit(account, file.grant, file.content.size);
      await beforeCommit(tx, account);
      const [outcome] = await this.write(tx, account, [file]);
      if (outcome instanceof ApiError) throw outcome;
      return outcome as StoredFile;
    });
  }

  private commitGroup(accountId: string, files: PendingFile[]): Promise<(StoredFile | ApiError)[]> {
    const grants = files.map(({ grant }) => grant);
    return this.transactions.runGroup(accountId, grants, async (tx, account, assertValid) => {
      const refusals = files.map(({ grant, content }) =>
        attempt(() => {
          assertValid(grant);
          assertFitsSizeLimit(account, grant, content.size);
        }),
      );
      const accepted = files.filter((_, index) => !refusals[index]);
      const outcomes = await this.write(tx, account, accepted);
      return refusals.map((refusal) => refusal ?? (outcomes.shift() as StoredFile | ApiError));
    });
  }

  /** Reads what all the files depend on, judges each in memory, and writes those that pass. */
  private async write(
    tx: Transaction,
    account: Account,
    files: PendingFile[],
  ): Promise<(StoredFile | ApiError)[]> {
    const contents = files.map(({ content }) => content);
    const writes = await this.catalog.beginWrites(tx, account, contents);
    const uses = await this.uses.lock(
      tx,
      account.id,
      files.map(({ grant }) => grant),
    );
    const claimed = await this.ledger.claimAll(
      tx,
      contents.map(({ blobId }) => blobId),
    );

    const outcomes = files.map(({ grant, content, precondition }) =>
      attempt(() => {
        precondition?.(writes.fileAt(content.path));
        uses.assertUsesLeft(grant);
        if (!claimed.has(content.blobId)) throw blobGivenUp();
        const file = writes.put(grant, content);
        uses.spend(grant);
        claimed.delete(content.blobId);
        return file;
      }),
    );

    await this.catalog.save(tx, writes);
    await uses.save();
    // What is left are the blobs of refused uploads.
    await this.ledger.release(tx, [...claimed]);
    return outcomes;
  }
}

/** Returns a refusal instead of throwing it. */
function attempt<Result>(work: () => Result): Result | ApiError {
  try {
    return work();
  } catch (error) {
    if (error instanceof ApiError) return error;
    throw error;
  }
}
