import { totalmem } from 'node:os';
import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import { FairQueue } from '../platform/fairness/fair-queue.js';
import { BlobStore, type ByteRange, checkBlobId } from './blob-store.js';
import {
  createS3Client,
  hasStatus,
  parseS3Url,
  throwS3Fault,
  type S3Object,
  type S3Settings,
} from './s3-client.js';
import { openDownload } from './s3-download.js';
import { abortUploadsOf, S3MultipartUpload } from './s3-multipart-upload.js';
import { partsOf, type Part } from './s3-parts.js';
import { UploadMemory } from './s3-upload-memory.js';

/** A readiness probe cannot wait for all of the SDK's retries. */
const CHECK_TIMEOUT_MS = 5_000;
const MIN_BUFFER_BYTES = 256 * 1024 * 1024;
/** Stands for the account in calls that are made for none, such as a backup's. */
const NO_ACCOUNT = '';

/** Keeps each blob as the object `{prefix}/{id}`. Credentials come the AWS SDK's usual way. */
export class S3BlobStore extends BlobStore {
  private readonly s3: S3;
  private readonly bucket: string;
  private readonly prefix: string;
  /** A download leaves this queue once it is open, so a slow reader holds no place in it. */
  private readonly requests = new FairQueue({
    name: 'requests to the storage',
    capacity: 256,
    share: 192,
    maxWaiting: 4096,
    maxWaitMs: 15_000,
  });
  private readonly memory: UploadMemory;

  constructor(settings: S3Settings) {
    super();
    ({ bucket: this.bucket, prefix: this.prefix } = parseS3Url(settings.url));
    this.s3 = createS3Client(settings);
    this.memory = new UploadMemory(settings.bufferBytes ?? bufferBytesOfWorker(settings.workers));
  }

  async write(
    id: string,
    body: AsyncIterable<Buffer>,
    expectedSize?: number,
    accountId = NO_ACCOUNT,
  ): Promise<void> {
    const object = this.objectOf(id);
    await this.memory.run(accountId, body, expectedSize, (reserved) =>
      this.writeParts(object, partsOf(reserved, expectedSize), accountId),
    );
  }

  private async writeParts(
    object: S3Object,
    parts: AsyncIterable<Part>,
    accountId: string,
  ): Promise<void> {
    let upload: S3MultipartUpload | undefined;
    try {
      for await (const part of parts) {
        if (part.number === 1 && part.isLast) {
          const request = { ...object, Body: part.bytes, ContentMD5: part.md5 };
          await this.requests.run(accountId, () => this.s3.putObject(request).catch(throwS3Fault));
        } else {
          upload ??= await S3MultipartUpload.begin(this.s3, object);
          await upload.add(part, () => this.memory.tryReserveSending(accountId, part.bytes.length));
        }
      }
      await upload?.complete();
    } catch (error) {
      await upload?.abort();
      throw error;
    }
  }

  async read(id: string, range?: ByteRange, accountId = NO_ACCOUNT): Promise<Readable> {
    const object = this.objectOf(id);
    return this.requests.run(accountId, () => openDownload(this.s3, object, range));
  }

  async readAll(id: string, size: number, accountId = NO_ACCOUNT): Promise<Buffer> {
    const object = this.objectOf(id);
    // HTTP has no range of no bytes.
    const range = size > 0 ? { start: 0, end: size - 1 } : undefined;
    return this.requests.run(accountId, async () => {
      const body = await openDownload(this.s3, object, range);
      return Buffer.concat((await body.toArray()) as Buffer[], size);
    });
  }

  async size(id: string): Promise<number | undefined> {
    const object = this.objectOf(id);
    try {
      return (await this.s3.headObject(object)).ContentLength;
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      if (!hasStatus(error, 403)) throwS3Fault(error);
    }
    // Credentials that may list only a prefix can get 403 for an object that is not there.
    const { Contents } = await this.s3
      .listObjectsV2({ Bucket: object.Bucket, Prefix: object.Key, MaxKeys: 1 })
      .catch(throwS3Fault);
    return Contents?.find(({ Key }) => Key === object.Key)?.Size;
  }

  async delete(id: string): Promise<void> {
    const object = this.objectOf(id);
    try {
      await abortUploadsOf(this.s3, object);
    } finally {
      await this.s3.deleteObject(object).catch(throwS3Fault);
    }
  }

  /** Ignores the prefix's own folder marker, and objects in subfolders. */
  async isEmpty(): Promise<boolean> {
    const request = { Bucket: this.bucket, Prefix: this.prefix, Delimiter: '/' };
    for (let ContinuationToken: string | undefined; ;) {
      const page = await this.s3
        .listObjectsV2({ ...request, ContinuationToken })
        .catch(throwS3Fault);
      if (page.Contents?.some(({ Key }) => Key !== this.prefix)) return false;
      ContinuationToken = page.NextContinuationToken;
      if (!ContinuationToken) return true;
    }
  }

  /** Uses ListObjects, not HeadBucket, because credentials are often limited to their prefix. */
  async check(): Promise<void> {
    await this.s3
      .listObjectsV2(
        { Bucket: this.bucket, Prefix: this.prefix, MaxKeys: 1 },
        { abortSignal: AbortSignal.timeout(CHECK_TIMEOUT_MS) },
      )
      .catch(throwS3Fault);
  }

  close(): Promise<void> {
    this.s3.destroy();
    return Promise.resolve();
  }

  private objectOf(id: string): S3Object {
    return { Bucket: this.bucket, Key: this.prefix + checkBlobId(id) };
  }
}

/** All workers' large uploads may fill a quarter of the machine's memory, or of their container's. */
function bufferBytesOfWorker(workers = 1): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(MIN_BUFFER_BYTES, Math.floor(memory / 4 / workers));
}
