import { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import { BLOB_MISSING, type ByteRange, unavailable } from './blob-store.js';
import { MAX_ATTEMPTS, type S3Object, throwS3Fault } from './s3-client.js';

interface ObjectBody {
  body: Readable;
  length: number;
}

type GetRange = (range?: ByteRange) => Promise<ObjectBody>;

/**
 * A client may pause for longer than an idle connection to S3 stays open. Blobs never change, so a
 * download that loses its connection resumes on a new one from the next byte.
 */
export async function openDownload(s3: S3, object: S3Object, range?: ByteRange): Promise<Readable> {
  const cancel = new AbortController();
  const getRange: GetRange = (part) => getObject(s3, object, part, cancel.signal);
  const first = await getRange(range);
  const chunks = readWithResume(first.body, range ?? { start: 0, end: first.length - 1 }, getRange);
  return new Readable({
    read() {
      chunks.next().then(
        (next) => this.push(next.done ? null : next.value),
        (error: unknown) => this.destroy(error as Error),
      );
    },
    destroy(error, done) {
      if (!this.readableEnded) cancel.abort();
      done(error);
    },
  });
}

async function* readWithResume(
  first: Readable,
  range: ByteRange,
  getRange: GetRange,
): AsyncGenerator<Buffer> {
  let { start } = range;
  let body = first;
  for (let attempt = 1; ; attempt++) {
    let failure: unknown = new Error('The answer ended early.');
    try {
      for await (const chunk of body as AsyncIterable<Buffer>) {
        start += chunk.length;
        attempt = 0;
        yield chunk;
      }
    } catch (error) {
      failure = error;
    }
    if (start > range.end) return;
    if (attempt === MAX_ATTEMPTS) throwS3Fault(failure);
    ({ body } = await getRange({ start, end: range.end }));
  }
}

async function getObject(
  s3: S3,
  object: S3Object,
  range: ByteRange | undefined,
  abortSignal: AbortSignal,
): Promise<ObjectBody> {
  const Range = range && `bytes=${range.start}-${range.end}`;
  const response = await s3.getObject({ ...object, Range }, { abortSignal }).catch(throwS3Fault);
  // An error that comes before the first read is thrown by that read.
  const body = (response.Body as Readable).on('error', () => undefined);
  const length = response.ContentLength;
  if (length !== undefined && (!range || length === range.end - range.start + 1)) {
    return { body, length };
  }
  body.destroy();
  throw unavailable(
    BLOB_MISSING,
    new Error(`Got ${length ?? 'unknown'} bytes for ${Range ?? 'all'}.`),
  );
}
