import type { ClientBase } from 'pg';
import { BLOB_MISSING, type BlobStore } from '../storage/blob-store.js';
import { openCursor } from './catalog.js';
import {
  ContentsMeter,
  MISSING,
  problemOf,
  type BlobRecord,
  type Contents,
  type OnDamage,
} from './damage.js';

/** Enough to hide S3's latency, and few enough to leave a running server its disk. */
const PARALLEL_BLOBS = 8;

// float8, because the driver returns a bigint as text.
const RECORDS = `(
  SELECT blob_id AS "blobId", size::float8, sha256, account_id AS "accountId", path, NULL::float8 AS start
  FROM files
  UNION ALL
  SELECT blob_id, ("end" - start)::float8, piece.sha256, account_id, path, start::float8
  FROM staged_pieces AS piece JOIN staged_uploads AS upload ON upload.id = upload_id
) AS records`;

/** A blob as its records describe it. `records` counts them, and `total` those of all blobs. */
type Expected = Pick<BlobRecord, 'blobId' | 'size' | 'sha256'> & { records: number; total: number };

export interface Verification {
  client: ClientBase;
  store: BlobStore;
  /** Whether to read every blob and compare its SHA-256, and not only its size. */
  hash: boolean;
  onDamage: OnDamage;
  onProgress(checked: number, total: number): void;
}

/** Checks each record that exists at the start against its blob. Returns how many there were. */
export async function verify(verification: Verification): Promise<number> {
  const { client, store } = verification;
  await store.check();
  // Copies share a blob, which is checked once.
  const batches = await openCursor<Expected>(
    client,
    'blobs',
    `SELECT "blobId", size, sha256, count(*)::float8 AS records, (sum(count(*)) OVER ())::float8 AS total
     FROM ${RECORDS} GROUP BY 1, 2, 3 ORDER BY 1`,
  );
  let checked = 0;
  for await (const batch of batches) {
    const suspects = new Map<string, Finding>();
    const waiting = batch.values();
    const checkWaiting = async () => {
      for (const expected of waiting) {
        const finding = await inspect(verification, expected.blobId);
        if (describe(expected, finding)) suspects.set(expected.blobId, finding);
        verification.onProgress((checked += expected.records), expected.total);
      }
    };
    await Promise.all(Array.from({ length: PARALLEL_BLOBS }, checkWaiting));
    if (suspects.size > 0) await report(verification, suspects);
  }
  return checked;
}

/** What a blob holds, or why that is unknown. */
type Finding = Contents | string;

function describe(
  expected: Pick<BlobRecord, 'size' | 'sha256'>,
  finding: Finding,
): string | undefined {
  return typeof finding === 'string' ? finding : problemOf(expected, finding);
}

async function inspect({ store, hash }: Verification, id: string): Promise<Finding> {
  try {
    if (!hash) {
      const size = await store.size(id);
      return size === undefined ? MISSING : { size };
    }
    const meter = new ContentsMeter();
    for await (const chunk of await store.read(id)) meter.add(chunk as Buffer);
    return meter.finish();
  } catch (error) {
    const { message } = error as Error;
    if (message === BLOB_MISSING) return MISSING;
    // A store that is down ends the run, since it says nothing about any one file.
    await store.check();
    return `cannot be read: ${message}`;
  }
}

/**
 * Reads the records again. A blob is deleted only after its last record, so a file that was replaced
 * or deleted meanwhile no longer points at it, and is not reported.
 */
async function report(
  { client, onDamage }: Verification,
  suspects: Map<string, Finding>,
): Promise<void> {
  const batches = await openCursor<BlobRecord>(
    client,
    'suspects',
    `SELECT * FROM ${RECORDS} WHERE "blobId" = ANY ($1::uuid[]) ORDER BY "accountId", path, start`,
    [[...suspects.keys()]],
  );
  for await (const records of batches) {
    for (const record of records) {
      const finding = suspects.get(record.blobId);
      const problem = finding && describe(record, finding);
      if (problem) onDamage(record, problem);
    }
  }
}
