import type { Readable } from 'node:stream';
import { ApiError } from '../policy/errors.js';

/** Both ends are inclusive, as in HTTP. */
export interface ByteRange {
  start: number;
  end: number;
}

/**
 * Immutable bytes under random names (UUIDs), so a user's path never reaches a file system.
 * A fault of the store is thrown as `unavailable`, with what went wrong as its `cause`.
 * `accountId` says on whose behalf a call is made, so that accounts can take turns at a disk.
 */
export abstract class BlobStore {
  /**
   * Resolves once the bytes are durable. An error that `body` throws is rethrown as it is.
   * After a failure or a crash, `delete` removes whatever was written.
   * `expectedSize` is a hint for planning: the blob is what `body` yields.
   */
  abstract write(
    id: string,
    body: AsyncIterable<Buffer>,
    expectedSize?: number,
    accountId?: string,
  ): Promise<void>;

  /**
   * Resolves once the blob is open, so a failure can still become an error response. It fails if
   * the blob ends before the range does.
   */
  abstract read(id: string, range?: ByteRange, accountId?: string): Promise<Readable>;

  /** For small files. It fails if the blob has fewer than `size` bytes. */
  abstract readAll(id: string, size: number, accountId?: string): Promise<Buffer>;

  /** Undefined for a blob that is not there. */
  abstract size(id: string): Promise<number | undefined>;

  /** Removes a whole or half-written blob. A blob that is not there is no error. */
  abstract delete(id: string): Promise<void>;

  abstract isEmpty(): Promise<boolean>;

  /** Rejects when the store cannot be reached. */
  abstract check(): Promise<void>;

  /** Closes connections at shutdown. */
  abstract close(): Promise<void>;
}

/** An id becomes a file name or an object key, so it must not contain slashes or dots. */
export function checkBlobId(id: string): string {
  if (!/^[\w-]{2,200}$/.test(id)) throw new TypeError(`${JSON.stringify(id)} is no blob id.`);
  return id;
}

export const BLOB_MISSING =
  "The file's bytes are missing from storage, or cut short. Upload or restore it.";
export const STORAGE_FULL = 'The storage is full. An operator must free or add space.';

/** Callers see `message`. Only the log sees `cause`, which may name folders, buckets and hosts. */
export function unavailable(message: string, cause?: unknown): ApiError {
  return Object.assign(new ApiError('unavailable', message), { cause });
}
