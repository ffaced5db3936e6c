import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { IsNull, LessThan, type FindOptionsWhere } from 'typeorm';
import { CallerTransactions } from '../../authorization/caller-transactions.service.js';
import { BlobLedger } from '../../files/blobs/blob-ledger.service.js';
import { changeUsage, quotaExceeded } from '../../files/quota.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import type { Grant } from '../../policy/grant.js';
import { Account, lockAccount } from '../../tenants/account.entity.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { StagedPiece } from './staged-piece.entity.js';
import { StagedUpload } from './staged-upload.entity.js';

/** Counted from an upload's last new piece, or from its commit. */
export const STAGING_TTL_MS = 24 * 3_600_000;

export type UploadName = Pick<StagedUpload, 'accountId' | 'key'>;
export type UploadPlan = UploadName & Pick<StagedUpload, 'owner' | 'path' | 'size' | 'description'>;

export function stagingDeadline(): Date {
  return new Date(Date.now() + STAGING_TTL_MS);
}

@Injectable()
export class StagedUploads {
  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    private readonly ledger: BlobLedger,
  ) {}

  /** Drops an expired upload here, in case the sweep has not run yet. */
  async find({ accountId, key }: UploadName): Promise<StagedUpload | null> {
    const upload = await this.database.for(accountId).findOneBy(StagedUpload, { accountId, key });
    if (!upload || upload.expiresAt > new Date()) return upload;
    await this.drop(upload, { expiresAt: LessThan(new Date()) });
    return this.database.for(accountId).findOneBy(StagedUpload, { accountId, key });
  }

  async open(grant: Grant, plan: UploadPlan): Promise<StagedUpload> {
    const { accountId, key } = plan;
    return (
      (await this.find(plan)) ??
      this.transactions.run(grant, async ({ manager }) => {
        const existing = await manager.findOneBy(StagedUpload, { accountId, key });
        return existing ?? manager.save(StagedUpload, recordOf(plan), { transaction: false });
      })
    );
  }

  /** Checks the quota early. It is one query, so a piece staged meanwhile is not counted twice. */
  async assertFitsQuota(tenant: Tenant, key: string, size: number): Promise<void> {
    const { maxStorageBytes } = tenant.settings;
    if (maxStorageBytes === null) return;
    const [usage] = await this.database.for(tenant.id).query<{ others: number }[]>(
      `SELECT a.stored_bytes + a.staged_bytes - coalesce(u.staged_bytes, 0) AS others
       FROM accounts a LEFT JOIN staged_uploads u ON u.account_id = a.id AND u.key = $2
       WHERE a.id = $1`,
      [tenant.id, key],
    );
    if (size > Math.max(0, maxStorageBytes - (usage?.others ?? 0))) throw quotaExceeded(tenant);
  }

  /** Call it in the file's transaction. Replaces what is staged with a record of the commit. */
  async finish(tx: Transaction, account: Account, plan: UploadPlan, sha256: string): Promise<void> {
    await this.removeAll(tx, account, { key: plan.key });
    await tx.manager.insert(StagedUpload, recordOf(plan, sha256));
  }

  /** Deletes an upload if it still matches `condition`, and returns whether it did. */
  drop(
    { accountId, id }: StagedUpload,
    condition: FindOptionsWhere<StagedUpload> = {},
  ): Promise<boolean> {
    return this.database.accountTransaction(accountId, async (tx) => {
      const account = await lockAccount(tx, accountId);
      return account !== null && (await this.removeAll(tx, account, { ...condition, id })) > 0;
    });
  }

  /** Deletes an owner's unfinished uploads, except the `count` that received a piece last. */
  keepLatest(grant: Grant, { accountId, owner }: StagedUpload, count: number): Promise<void> {
    return this.transactions.run(grant, async (tx, account) => {
      const surplus = await tx.manager.find(StagedUpload, {
        where: { accountId, owner, sha256: IsNull() },
        order: { expiresAt: 'DESC' },
        skip: count,
      });
      for (const { id } of surplus) await this.removeAll(tx, account, { id });
    });
  }

  private async removeAll(
    tx: Transaction,
    account: Account,
    where: FindOptionsWhere<StagedUpload>,
  ): Promise<number> {
    const uploads = await tx.manager.find(StagedUpload, {
      where: { ...where, accountId: account.id },
      lock: { mode: 'pessimistic_write' },
    });
    for (const { id, stagedBytes } of uploads) {
      const pieces = await tx.manager.findBy(StagedPiece, { uploadId: id });
      const blobIds = pieces.map(({ blobId }) => blobId);
      await this.ledger.release(tx, blobIds);
      await tx.manager.delete(StagedPiece, { uploadId: id });
      await tx.manager.delete(StagedUpload, { id });
      await changeUsage(tx, account, { staged: -stagedBytes });
    }
    return uploads.length;
  }
}

function recordOf(plan: UploadPlan, sha256: string | null = null): StagedUpload {
  const { accountId, key, owner, path, size, description } = plan;
  return {
    id: randomUUID(),
    accountId,
    key,
    owner,
    path,
    size,
    description,
    received: [],
    stagedBytes: 0,
    pieceCount: 0,
    mismatches: 0,
    sha256,
    repeated: false,
    expiresAt: stagingDeadline(),
  };
}
