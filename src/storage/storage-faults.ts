import { ApiError } from '../policy/errors.js';

export const BLOB_MISSING = "The file's bytes are missing from storage. Upload or restore it.";
export const STORAGE_FULL = 'The storage is full. An operator must free or add space.';

/** Callers see `message`. Only the log sees `cause`, which may name folders, buckets and hosts. */
export function unavailable(message: string, cause?: unknown): ApiError {
  return Object.assign(new ApiError('unavailable', message), { cause });
}
