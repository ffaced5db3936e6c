import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import { BlobStore, type ByteRange, checkBlobId } from './blob-store.js';
import {
  createS3Client,
  parseS3Url,
  throwS3Fault,
  type S3Object,
  type S3Settings,
} from './s3-client.js';
import { openDownload } from './s3-download.js';
import { abortUploadsOf, S3MultipartUpload } from './s3-multipart-upload.js';
import { partsOf } from './s3-parts.js';

/** A readiness probe cannot wait for all of the SDK's retries. */
const CHECK_TIMEOUT_MS = 5_000;

/** Keeps each blob as the object `{prefix}/{id}`. Credentials come the AWS SDK's usual way. */
export class S3BlobStore extends BlobStore {
  private readonly s3: S3;
  private readonly bucket: string;
  private readonly prefix: string;

  constructor(settings: S3Settings) {
    super();
    ({ bucket: this.bucket, prefix: this.prefix } = parseS3Url(settings.url));
    this.s3 = createS3Client(settings);
  }

  async write(id: string, body: AsyncIterable<Buffer>, expectedSize?: number): Promise<void> {
    const object = this.objectOf(id);
    let upload: S3MultipartUpload | undefined;
    try {
      for await (const part of partsOf(body, expectedSize)) {
        if (part.number === 1 && part.isLast) {
          await this.s3.putObject({ ...object, Body: part.bytes }).catch(throwS3Fault);
        } else {
          upload ??= await S3MultipartUpload.begin(this.s3, object);
          await upload.add(part);
        }
      }
      await upload?.complete();
    } catch (error) {
      await upload?.abort();
      throw error;
    }
  }

  async read(id: string, range?: ByteRange): Promise<Readable> {
    return openDownload(this.s3, this.objectOf(id), range);
  }

  async readAll(id: string): Promise<Buffer> {
    const body = await this.read(id);
    return Buffer.concat((await body.toArray()) as Buffer[]);
  }

  async size(id: string): Promise<number | undefined> {
    return this.s3.headObject(this.objectOf(id)).then(
      ({ ContentLength }) => ContentLength,
      (error: unknown) => ((error as Error).name === 'NotFound' ? undefined : throwS3Fault(error)),
    );
  }

  async delete(id: string): Promise<void> {
    const object = this.objectOf(id);
    await abortUploadsOf(this.s3, object).catch(throwS3Fault);
    await this.s3.deleteObject(object).catch(throwS3Fault);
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
