// Each entry is a frame of JSON, the frames of its body, and an empty frame. The manifest comes
// first, then the tables, then the blobs, and `end` last.
import { FrameReader, MAX_FRAME_BYTES, writeFrames } from './frames.js';

export interface Manifest {
  kind: 'manifest';
  version: string;
  createdAt: string;
  /** The names of the migrations that made the tables. */
  migrations: string[];
  /** In base64, and still encrypted with MASTER_KEY. A restore tests its key on this first. */
  rootKey: { salt: string; sealed: string };
  sequences: { name: string; value: string }[];
}

/** Its body is in the text format of COPY. The names are quoted as SQL needs. */
export interface Table {
  kind: 'table';
  name: string;
  columns: string[];
}

export type Entry = Manifest | Table | { kind: 'blob'; id: string } | { kind: 'end' };

export interface Item {
  entry: Entry;
  body?: AsyncIterable<Buffer>;
}

export interface Totals {
  rows: number;
  blobs: number;
  blobBytes: number;
}

const END_OF_BODY = Buffer.alloc(0);

export function writeArchive(items: AsyncIterable<Item>): AsyncGenerator<Buffer> {
  return writeFrames(payloadsOf(items));
}

async function* payloadsOf(items: AsyncIterable<Item>): AsyncGenerator<Buffer> {
  for await (const { entry, body = [] } of items) {
    yield Buffer.from(JSON.stringify(entry));
    for await (const chunk of body) {
      for (let start = 0; start < chunk.length; start += MAX_FRAME_BYTES) {
        yield chunk.subarray(start, start + MAX_FRAME_BYTES);
      }
    }
    yield END_OF_BODY;
  }
  yield Buffer.from(JSON.stringify({ kind: 'end' } satisfies Entry));
}

/** Reads an archive once, in order. The unread rest of a body is verified and skipped. */
export class ArchiveReader {
  private readonly frames: FrameReader;
  private isInBody = false;

  constructor(source: AsyncIterable<Buffer>) {
    this.frames = new FrameReader(source);
  }

  async next(): Promise<Entry> {
    while (this.isInBody) await this.nextOfBody();
    const entry = JSON.parse((await this.frames.next()).toString()) as Entry;
    if (entry.kind === 'end') await this.frames.assertEnded();
    else this.isInBody = true;
    return entry;
  }

  async *body(): AsyncGenerator<Buffer> {
    for (let chunk; (chunk = await this.nextOfBody()).length > 0;) yield chunk;
  }

  private async nextOfBody(): Promise<Buffer> {
    const payload = await this.frames.next();
    this.isInBody = payload.length > 0;
    return payload;
  }
}
