import { Injectable } from '@nestjs/common';
import { BlobLedger } from '../files/blobs/blob-ledger.service.js';
import { BlobSweep, SWEEP_BLOBS } from '../files/blobs/blob-sweep.service.js';
import { Config } from '../platform/config/config.js';
import { ADVISORY_LOCKS } from '../platform/database/data-source.js';
import { Database, type Transaction } from '../platform/database/database.js';
import { JobQueue } from '../platform/job-queue/job-queue.js';
import { RenditionRecord } from './rendition-record.entity.js';

const MIB = 1024 * 1024;
const MAX_RENDITION_BYTES = 4 * MIB;
/** A smaller rendition counts as this much, so the bound in bytes also bounds the rows. */
const MIN_COUNTED_BYTES = 16 * 1024;
const COUNTED_BYTES = `greatest(size, ${MIN_COUNTED_BYTES})`;
/** What one step of the background job evicts, after the setting was lowered. */
const TRIM_BYTES = 16 * MIB;
const TRIM_INPUTS = 256;

export type FoundRendition = Pick<RenditionRecord, 'id' | 'size' | 'digest' | 'format' | 'usedAt'>;

export function countedBytes(size: number): number {
  return Math.max(size, MIN_COUNTED_BYTES);
}

/** The records of stored renditions. It keeps them within their bound, and their blobs in the ledger. */
@Injectable()
export class RenditionCatalog {
  /** The size of the largest rendition that is stored. 0 if none is. */
  readonly maxSize: number;
  private readonly capacity: number;
  private readonly share: number;

  constructor(
    private readonly database: Database,
    private readonly ledger: BlobLedger,
    config: Config,
    sweep: BlobSweep,
    queue: JobQueue,
  ) {
    this.capacity = config.renditionStorageMib * MIB;
    this.share = this.capacity / 2;
    this.maxSize = Math.min(MAX_RENDITION_BYTES, this.share);

    sweep.include((tx, blobIds) => this.removeMadeFrom(tx, blobIds));
    queue.every('trim-renditions', { minutes: 10 }, () =>
      database.systemTransaction(async (tx) => {
        // Before the lock is taken, because it may read every record.
        const swept = await findSweptInputs(tx);
        const orphans = await this.removeMadeFrom(tx, swept);
        const evicted = await this.evict(tx, TRIM_BYTES);
        if (orphans.length + evicted.length === 0) return 'done';
        await queue.enqueue(tx, SWEEP_BLOBS);
        return 'again';
      }),
    );
  }

  async find(accountId: string, key: string): Promise<FoundRendition | undefined> {
    const [found] = await this.database.for(accountId).query<FoundRendition[]>(
      `SELECT id, size, digest, format, used_at AS "usedAt" FROM renditions
       WHERE account_id = $1 AND key = $2`,
      [accountId, key],
    );
    return found;
  }

  async markUsed(accountId: string, key: string): Promise<void> {
    await this.database.for(accountId).query(
      `UPDATE renditions SET used_at = now() WHERE (account_id, key) IN (
         SELECT account_id, key FROM renditions WHERE account_id = $1 AND key = $2
         FOR UPDATE SKIP LOCKED
       )`,
      [accountId, key],
    );
  }

  /**
   * Claims the record's blob, and replaces any record with the same key. Returns the blobs that are
   * no longer needed. That is the new one itself if no file points at one of its inputs any more.
   */
  add(record: Omit<RenditionRecord, 'usedAt'>): Promise<string[]> {
    const { accountId, key, id, inputBlobIds, size } = record;
    // In a queue of its own, because the account's queue is the one that its uploads wait in.
    return this.database.accountTransaction('stored renditions', async (tx) => {
      await lock(tx);
      const gone = await tx.manager.query<unknown[]>(
        `SELECT FROM unnest($1::uuid[]) AS input (id)
         WHERE NOT EXISTS (SELECT FROM files WHERE blob_id = input.id)`,
        [inputBlobIds],
      );
      if (gone.length > 0) return [id];

      const replaced = await this.remove(tx, 'account_id = $1 AND key = $2', [accountId, key]);
      await this.ledger.claim(tx, id);
      await tx.manager.insert(RenditionRecord, { ...record, usedAt: () => 'clock_timestamp()' });
      await tx.manager.query(
        `INSERT INTO rendition_usage AS usage VALUES ($1, $2)
         ON CONFLICT (account_id) DO UPDATE SET bytes = usage.bytes + excluded.bytes`,
        [accountId, countedBytes(size)],
      );
      return [...replaced, ...(await this.evict(tx, countedBytes(size)))];
    });
  }

  /**
   * Frees what is over a bound, up to about `maxBytes`. The least recently used renditions of the
   * account that holds the most go, so no account loses any to one that holds more than it does.
   */
  private async evict(tx: Transaction, maxBytes: number): Promise<string[]> {
    const [largest] = await tx.manager.query<{ id: string; bytes: number; total: number }[]>(
      `SELECT account_id AS id, bytes, (sum(bytes) OVER ())::bigint AS total FROM rendition_usage
       ORDER BY bytes DESC LIMIT 1`,
    );
    if (!largest) return [];
    const excess = Math.max(largest.bytes - this.share, largest.total - this.capacity);
    if (excess <= 0) return [];
    const bytes = Math.min(excess, maxBytes);
    return this.remove(
      tx,
      `account_id = $1 AND key = ANY (ARRAY(
         SELECT key FROM (
           SELECT key, sum(${COUNTED_BYTES}) OVER (ORDER BY used_at, key) - ${COUNTED_BYTES} AS freed
           FROM (SELECT * FROM renditions WHERE account_id = $1 ORDER BY used_at LIMIT $3) AS oldest
         ) AS counted WHERE freed < $2
       ))`,
      [largest.id, bytes, Math.ceil(bytes / MIN_COUNTED_BYTES)],
    );
  }

  private async removeMadeFrom(tx: Transaction, blobIds: string[]): Promise<string[]> {
    await lock(tx);
    return this.remove(tx, 'input_blob_ids && $1::uuid[]', [blobIds]);
  }

  /** Their blobs are due at once, because a reader who misses one renders it again. */
  private async remove(tx: Transaction, where: string, values: unknown[]): Promise<string[]> {
    const removed = await tx.manager.query<{ id: string }[]>(
      `WITH removed AS (
         DELETE FROM renditions WHERE ${where} RETURNING account_id, id, size
       ), uncounted AS (
         UPDATE rendition_usage AS usage SET bytes = usage.bytes - freed.bytes
         FROM (SELECT account_id, sum(${COUNTED_BYTES}) AS bytes FROM removed GROUP BY 1) AS freed
         WHERE usage.account_id = freed.account_id
       ), listed AS (
         INSERT INTO loose_blobs SELECT id, now() FROM removed ON CONFLICT DO NOTHING
       )
       SELECT id FROM removed`,
      values,
    );
    if (removed.length > 0) await tx.manager.query('DELETE FROM rendition_usage WHERE bytes = 0');
    return removed.map(({ id }) => id);
  }
}

/** During a rolling upgrade, an older version may sweep a blob and leave its renditions behind. */
async function findSweptInputs({ manager }: Transaction): Promise<string[]> {
  const inputs = await manager.query<{ id: string }[]>(
    `SELECT input.id FROM renditions, unnest(input_blob_ids) AS input (id)
     WHERE NOT EXISTS (SELECT FROM files WHERE blob_id = input.id)
       AND NOT EXISTS (SELECT FROM loose_blobs WHERE loose_blobs.id = input.id)
     LIMIT $1`,
    [TRIM_INPUTS],
  );
  return inputs.map(({ id }) => id);
}

/**
 * Makes the usage exact. It also orders `add` and the sweep of an input: either the sweep sees the
 * new record, or `add` sees that the input's last file is gone.
 */
async function lock({ manager }: Transaction): Promise<void> {
  await manager.query('SELECT pg_advisory_xact_lock($1)', [ADVISORY_LOCKS.renditions]);
}
