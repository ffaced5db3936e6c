import { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import type { ByteRange } from './blob-store.js';
import { ATTEMPTS, type S3Object } from './s3-client.js';
import { throwS3Fault } from './s3-faults.js';
import { BLOB_MISSING, unavailable } from './storage-faults.js';

interface Answer {
  body: Readable;
  length: number;
}

type Fetch = (range?: ByteRange) => Promise<Answer>;

/**
 * A reader may pause for longer than either side keeps a silent connection. Blobs never change,
 * so a download that loses its connection goes on with a new one from the next byte.
 */
export async function openDownload(s3: S3, object: S3Object, range?: ByteRange): Promise<Readable> {
  const cancel = new AbortController();
  const fetch: Fetch = (part) => getObject(s3, object, part, cancel.signal);
  const first = await fetch(range);
  const chunks = resuming(first.body, range ?? { start: 0, end: first.length - 1 }, fetch);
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

async function* resuming(first: Readable, range: ByteRange, fetch: Fetch): AsyncGenerator<Buffer> {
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
    if (attempt === ATTEMPTS) throwS3Fault(failure);
    ({ body } = await fetch({ start, end: range.end }));
  }
}

async function getObject(
  s3: S3,
  object: S3Object,
  range: ByteRange | undefined,
  abortSignal: AbortSignal,
): Promise<Answer> {
  const Range = range && `bytes=${range.start}-${range.end}`;
  const answer = await s3.getObject({ ...object, Range }, { abortSignal }).catch(throwS3Fault);
  // An error that comes before the first read is thrown by that read.
  const body = (answer.Body as Readable).on('error', () => undefined);
  const length = answer.ContentLength;
  if (length !== undefined && (!range || length === range.end - range.start + 1)) {
    return { body, length };
  }
  body.destroy();
  throw unavailable(
    BLOB_MISSING,
    new Error(`Got ${length ?? 'unknown'} bytes for ${Range ?? 'all'}.`),
  );
}
