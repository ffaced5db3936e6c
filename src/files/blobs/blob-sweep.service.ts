import { Injectable } from '@nestjs/common';
import { ADVISORY_LOCKS } from '../../platform/database/data-source.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import { JobQueue } from '../../platform/job-queue/job-queue.js';
import { Log } from '../../platform/logging/log.js';
import { BlobStore } from '../../storage/blob-store.js';

export const SWEEP_BLOBS = 'sweep-blobs';
/** This many deletions are sent to the store at once. */
const BATCH = 32;

/** Removes the records of what was made from these blobs. Returns the blobs that this made due. */
type Cleaner = (tx: Transaction, blobIds: string[]) => Promise<string[]>;

/** Deletes the blobs that the ledger lists as due and that no file points at. */
@Injectable()
export class BlobSweep {
  private readonly cleaners: Cleaner[] = [];

  constructor(
    database: Database,
    private readonly store: BlobStore,
    private readonly log: Log,
    queue: JobQueue,
  ) {
    queue.every(SWEEP_BLOBS, { minutes: 10 }, () =>
      database.systemTransaction((tx) => this.sweep(tx)),
    );
  }

  /** For data that must go when the blob that it was made from does. Call it from a constructor. */
  include(cleaner: Cleaner): void {
    this.cleaners.push(cleaner);
  }

  private async sweep(tx: Transaction): Promise<'again' | 'done'> {
    const { manager } = tx;
    // A backup copies the blobs that its snapshot names, so none may go while it runs.
    const [lock] = await manager.query<{ taken: boolean }[]>(
      'SELECT pg_try_advisory_xact_lock_shared($1) AS taken',
      [ADVISORY_LOCKS.backup],
    );
    if (!lock?.taken) return 'done';

    const [due] = await manager.query<[{ id: string }[], number]>(
      `DELETE FROM loose_blobs WHERE id = ANY (ARRAY(
         SELECT id FROM loose_blobs WHERE sweep_after <= now()
         ORDER BY sweep_after LIMIT $1 FOR UPDATE SKIP LOCKED
       )) RETURNING id`,
      [BATCH],
    );
    // A blob that a copy still points at is kept, and is listed again when its last file is deleted.
    // As a separate statement, this gets a snapshot with every release that the one above saw.
    const unreferenced = await manager.query<{ id: string }[]>(
      `SELECT due.id FROM unnest($1::uuid[]) AS due (id)
       WHERE NOT EXISTS (SELECT FROM files WHERE blob_id = due.id)`,
      [due.map(({ id }) => id)],
    );
    const deleted = await Promise.all(unreferenced.map(({ id }) => this.delete(id)));
    const failed = unreferenced.filter((_, index) => !deleted[index]).map(({ id }) => id);
    // Failed deletions are retried after the others. They stay due, so no upload can claim one.
    await manager.query('INSERT INTO loose_blobs SELECT unnest($1::uuid[]), now()', [failed]);
    // This comes last, so that no cleaner's lock is held while the store deletes.
    const derived = await this.clean(
      tx,
      unreferenced.map(({ id }) => id),
    );
    const hasMore = due.length === BATCH || derived.length > 0;
    return hasMore && failed.length < BATCH / 2 ? 'again' : 'done';
  }

  private async clean(tx: Transaction, blobIds: string[]): Promise<string[]> {
    let derived: string[] = [];
    if (blobIds.length === 0) return derived;
    for (const cleaner of this.cleaners) derived = derived.concat(await cleaner(tx, blobIds));
    return derived;
  }

  private async delete(blobId: string): Promise<boolean> {
    try {
      await this.store.delete(blobId);
      return true;
    } catch (err) {
      this.log.lines.warn({ err, blobId }, 'could not delete a blob, and will try again');
      return false;
    }
  }
}
