import type { CompletedPart, S3 } from '@aws-sdk/client-s3';
import type { Release } from '../platform/fairness/fair-queue.js';
import { hasStatus, isUploadGone, type S3Object, throwS3Fault } from './s3-client.js';
import { type Part, PARTS_IN_FLIGHT } from './s3-parts.js';

/** Short, because a client is waiting for its error. `delete` cleans up after a failed abort. */
const ABORT_TIMEOUT_MS = 5_000;

export class S3MultipartUpload {
  private readonly inFlight: Promise<CompletedPart>[] = [];
  private readonly sent: CompletedPart[] = [];
  private readonly cancel = new AbortController();
  private size = 0;

  private constructor(
    private readonly s3: S3,
    private readonly object: S3Object,
    private readonly id: string | undefined,
  ) {}

  static async begin(s3: S3, object: S3Object): Promise<S3MultipartUpload> {
    const { UploadId } = await s3.createMultipartUpload(object).catch(throwS3Fault);
    return new S3MultipartUpload(s3, object, UploadId);
  }

  /**
   * Resolves once the next part may be filled. That is when this one starts uploading if `reserve`
   * finds memory for it, and otherwise when it has been sent.
   */
  async add(part: Part, reserve: () => Promise<Release | undefined>): Promise<void> {
    await this.waitUntilInFlight(PARTS_IN_FLIGHT - 1);
    const release = await reserve();
    const sending = this.send(part).finally(release);
    // It is awaited later, so prevent an unhandled rejection until then.
    sending.catch(() => undefined);
    this.inFlight.push(sending);
    this.size += part.bytes.length;
    if (!release) await sending;
  }

  async complete(): Promise<void> {
    await this.waitUntilInFlight(0);
    try {
      await this.s3.completeMultipartUpload({
        ...this.object,
        UploadId: this.id,
        MultipartUpload: { Parts: this.sent },
      });
    } catch (error) {
      // If the first attempt's response was lost, the retry finds the upload already completed.
      if (!isUploadGone(error) || !(await this.isStored())) throwS3Fault(error);
    }
  }

  /** Never throws, so that the failure that led here is the one reported. */
  async abort(): Promise<void> {
    this.cancel.abort();
    await Promise.allSettled(this.inFlight);
    await this.s3
      .abortMultipartUpload(
        { ...this.object, UploadId: this.id },
        { abortSignal: AbortSignal.timeout(ABORT_TIMEOUT_MS) },
      )
      .catch(() => undefined);
  }

  private async send(part: Part): Promise<CompletedPart> {
    const { ETag } = await this.s3
      .uploadPart(
        {
          ...this.object,
          UploadId: this.id,
          PartNumber: part.number,
          Body: part.bytes,
          ContentMD5: part.md5,
        },
        { abortSignal: this.cancel.signal },
      )
      .catch(throwS3Fault);
    part.release();
    return { PartNumber: part.number, ETag };
  }

  /** Oldest first, which leaves `sent` in the order that S3 wants. */
  private async waitUntilInFlight(count: number): Promise<void> {
    while (this.inFlight.length > count) {
      const oldest = this.inFlight.shift();
      if (oldest) this.sent.push(await oldest);
    }
  }

  private async isStored(): Promise<boolean> {
    const head = await this.s3.headObject(this.object).catch(() => undefined);
    return head?.ContentLength === this.size;
  }
}

/**
 * Aborts the uploads that a crash or an outage left under this key. AWS grants the listing only for
 * a whole bucket, so the credentials may lack it. The bucket's lifecycle rule then does this work.
 */
export async function abortUploadsOf(s3: S3, object: S3Object): Promise<void> {
  await listAndAbort(s3, object).catch((error: unknown) => {
    if (!hasStatus(error, 403, 501)) throwS3Fault(error);
  });
}

async function listAndAbort(s3: S3, { Bucket, Key }: S3Object): Promise<void> {
  let markers = {};
  for (;;) {
    const page = await s3.listMultipartUploads({ Bucket, Prefix: Key, ...markers });
    for (const { UploadId } of page.Uploads?.filter((upload) => upload.Key === Key) ?? []) {
      await s3.abortMultipartUpload({ Bucket, Key, UploadId }).catch((error: unknown) => {
        if (!isUploadGone(error)) throw error;
      });
    }
    if (!page.IsTruncated || !page.NextKeyMarker) return;
    markers = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
  }
}
