import { S3, type S3ServiceException } from '@aws-sdk/client-s3';
import { BLOB_MISSING, STORAGE_FULL, unavailable } from './blob-store.js';
import { findRegion } from './s3-region.js';

export interface S3Settings {
  /** `s3://bucket` or `s3://bucket/prefix`. */
  url: string;
  /** For a store other than AWS. Buckets are then addressed by path. */
  endpoint?: string;
  /** How long a socket may be idle before its request is retried. */
  socketTimeoutMs?: number;
  /** How many processes share the machine's memory. */
  workers?: number;
  /** The memory for the parts that large uploads are filling, in place of a share of the machine's. */
  bufferBytes?: number;
}

export interface S3Object {
  Bucket: string;
  Key: string;
}

export const MAX_ATTEMPTS = 3;

/** All attempts together take less than the 60 s idle timeout of the client's own connection. */
const SOCKET_TIMEOUT_MS = 15_000;
const CONNECT_TIMEOUT_MS = 5_000;

export function parseS3Url(url: string): { bucket: string; prefix: string } {
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(\/[^?#]*)?$/i.exec(url.trim()) ?? [];
  const folders = path.split('/').filter(Boolean);
  if (!bucket || folders.some((folder) => folder === '.' || folder === '..')) {
    throw new Error('STORAGE_URL must be like s3://bucket or s3://bucket/prefix.');
  }
  return { bucket, prefix: folders.map((folder) => `${folder}/`).join('') };
}

export function createS3Client({ endpoint, socketTimeoutMs = SOCKET_TIMEOUT_MS }: S3Settings): S3 {
  // A download holds its socket for as long as its reader takes. With a cap on sockets, a few
  // slow readers would stall every other request. The callers bound what each account has open.
  const agent = { keepAlive: true, maxSockets: Infinity, maxFreeSockets: 64 };
  return new S3({
    region: findRegion(process.env),
    endpoint,
    forcePathStyle: Boolean(endpoint),
    followRegionRedirects: !endpoint,
    maxAttempts: MAX_ATTEMPTS,
    // Not every store takes the newer checksums. All take the Content-MD5 that uploads carry.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // The SDK opens a new connection for every request that has this header.
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: CONNECT_TIMEOUT_MS,
      socketTimeout: socketTimeoutMs,
      httpAgent: agent,
      httpsAgent: agent,
    },
  });
}

const ACCESS_DENIED =
  'The storage refused the service. An operator must check its AWS credentials and their rights.';

/** By S3's error code, which the SDK gives as the error's name. */
const MESSAGES = new Map([
  ['NoSuchKey', BLOB_MISSING],
  ['InvalidRange', BLOB_MISSING],
  ['NoSuchBucket', 'The storage bucket does not exist. An operator must check STORAGE_URL.'],
  ['QuotaExceeded', STORAGE_FULL],
  ['InsufficientCapacity', STORAGE_FULL],
  ['AccessDenied', ACCESS_DENIED],
  ['CredentialsProviderError', ACCESS_DENIED],
  ['ExpiredToken', ACCESS_DENIED],
  ['InvalidAccessKeyId', ACCESS_DENIED],
  ['SignatureDoesNotMatch', ACCESS_DENIED],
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

/** By status, because the answer to a HEAD has no body to hold an error code. */
export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return statuses.includes((error as Partial<S3ServiceException>).$metadata?.httpStatusCode ?? 0);
}
