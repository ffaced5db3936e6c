import { createHash } from 'node:crypto';

/** What a file's or a staged piece's record says of its blob. */
export interface BlobRecord {
  blobId: string;
  size: number;
  sha256: string;
  accountId: string;
  path: string;
  /** Where a piece of an unfinished upload starts. Null for a file. */
  start: number | null;
}

/** What a blob holds. It has no hash if it was not read. */
export interface Contents {
  size: number;
  sha256?: string;
}

export type OnDamage = (record: BlobRecord, problem: string) => void;

export const MISSING = 'is missing';

/** Undefined if the blob is as recorded. */
export function problemOf(
  expected: Pick<BlobRecord, 'size' | 'sha256'>,
  found: Contents,
): string | undefined {
  if (found.size !== expected.size) return `has ${found.size} bytes instead of ${expected.size}`;
  return (found.sha256 ?? expected.sha256) === expected.sha256
    ? undefined
    : 'has the wrong SHA-256';
}

/** Counts and hashes the chunks that it is given. */
export class ContentsMeter {
  private readonly hash = createHash('sha256');
  private size = 0;

  add(chunk: Buffer): void {
    this.hash.update(chunk);
    this.size += chunk.length;
  }

  finish(): Contents {
    return { size: this.size, sha256: this.hash.digest('hex') };
  }
}
