import { BLOB_MISSING, STORAGE_FULL, unavailable } from './storage-faults.js';

const REFUSED =
  'The storage refused the service. An operator must check its AWS credentials and their rights.';

/** By S3's error code, which the SDK gives as the error's name. */
const MESSAGES = new Map([
  ['NoSuchKey', BLOB_MISSING],
  ['InvalidRange', BLOB_MISSING],
  ['NoSuchBucket', 'The storage bucket does not exist. An operator must check STORAGE_URL.'],
  ['QuotaExceeded', STORAGE_FULL],
  ['InsufficientCapacity', STORAGE_FULL],
  ['AccessDenied', REFUSED],
  ['CredentialsProviderError', REFUSED],
  ['ExpiredToken', REFUSED],
  ['InvalidAccessKeyId', REFUSED],
  ['SignatureDoesNotMatch', REFUSED],
]);

export function throwS3Fault(error: unknown): never {
  const { name, message, code } = error as NodeJS.ErrnoException;
  // S3 can echo the request's signature and session token, and the SDK copies them to its error.
  const cause = Object.assign(new Error(message), { name, code });
  const fallback = `The storage did not answer properly (${code ?? name}). Try again later.`;
  throw unavailable(MESSAGES.get(name) ?? fallback, cause);
}

/** The multipart upload is already completed or aborted. */
export function isUploadGone(error: unknown): boolean {
  return (error as Error).name === 'NoSuchUpload';
}
