import { S3 } from '@aws-sdk/client-s3';

export interface S3Settings {
  /** `s3://bucket` or `s3://bucket/prefix`. */
  url: string;
  /** For a store other than AWS. Buckets are then addressed by path. */
  endpoint?: string;
  /** How long a connection may carry nothing before its request is tried again. */
  silenceMs?: number;
}

export interface S3Object {
  Bucket: string;
  Key: string;
}

export const ATTEMPTS = 3;

/** All attempts together end before the 60 s after which a caller's own connection is closed. */
const SILENCE_MS = 15_000;
const CONNECT_MS = 5_000;

export function parseS3Url(url: string): { bucket: string; prefix: string } {
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(\/[^?#]*)?$/i.exec(url.trim()) ?? [];
  const folders = path.split('/').filter(Boolean);
  if (!bucket || folders.some((folder) => folder === '.' || folder === '..')) {
    throw new Error('STORAGE_URL must be like s3://bucket or s3://bucket/prefix.');
  }
  return { bucket, prefix: folders.map((folder) => `${folder}/`).join('') };
}

export function createS3Client({ endpoint, silenceMs = SILENCE_MS }: S3Settings): S3 {
  // A download holds its socket for as long as its reader takes. With a cap on sockets, a few
  // slow readers would stall every other request.
  const agent = { keepAlive: true, maxSockets: Infinity, maxFreeSockets: 64 };
  return new S3({
    region: [process.env.AWS_REGION, process.env.AWS_DEFAULT_REGION].find(Boolean) ?? 'us-east-1',
    endpoint,
    forcePathStyle: Boolean(endpoint),
    followRegionRedirects: !endpoint,
    maxAttempts: ATTEMPTS,
    // Not every store takes the newer checksums. A request's signature covers its body anyway.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // The SDK opens a new connection for every request that has this header.
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: CONNECT_MS,
      socketTimeout: silenceMs,
      httpAgent: agent,
      httpsAgent: agent,
    },
  });
}
