import { StringDecoder } from 'node:string_decoder';
import type { ArchiveReader, Table } from './archive.js';
import { ContentsMeter, MISSING, problemOf, type BlobRecord, type OnDamage } from './damage.js';
import { RecordBuckets } from './record-buckets.js';

const TABLES_WITH_RECORDS = ['files', 'staged_uploads', 'staged_pieces'];
/** Sorts after every pair of hexadecimal digits. */
const AFTER_LAST_KEY = 'z';

type Row = (column: string) => string;

/**
 * Compares an archive's blobs with its own records, as the archive is written or read. It relies on
 * the archive's order: the tables, each after those that it references, and then the blobs by id.
 */
export class ArchiveChecker {
  private readonly buckets = new RecordBuckets();
  /** Each unfinished upload's account and path, as JSON. */
  private readonly uploads = new Map<string, string>();
  private bucketKey = '';
  /** The records of the current bucket whose blobs have not come yet. */
  private awaited = new Map<string, BlobRecord[]>();

  constructor(private readonly onDamage: OnDamage) {}

  /** Passes a table's rows on, and notes the records among them. */
  async *table({ name, columns }: Table, body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    if (!TABLES_WITH_RECORDS.includes(name)) {
      yield* body;
      return;
    }
    const names = columns.map((column) => column.replaceAll('"', ''));
    const decoder = new StringDecoder();
    let rest = '';
    for await (const chunk of body) {
      const lines = (rest + decoder.write(chunk)).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        const values = line.split('\t');
        // These columns hold no control characters, so COPY escapes only their backslashes.
        await this.note(name, (column) =>
          (values[names.indexOf(column)] ?? '').replaceAll('\\\\', '\\'),
        );
      }
      yield chunk;
    }
  }

  async recordedSize(id: string): Promise<number | undefined> {
    await this.advanceTo(RecordBuckets.keyOf(id));
    return this.awaited.get(id)?.[0]?.size;
  }

  /** Passes a blob's bytes on, and reports each record that they do not match. */
  async *blob(id: string, body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    await this.advanceTo(RecordBuckets.keyOf(id));
    const meter = new ContentsMeter();
    for await (const chunk of body) {
      meter.add(chunk);
      yield chunk;
    }
    const found = meter.finish();
    for (const record of this.awaited.get(id) ?? []) {
      const problem = problemOf(record, found);
      if (problem) this.onDamage(record, problem);
    }
    this.awaited.delete(id);
  }

  /** Call it after the last blob. It reports the records whose blobs never came. */
  async finish(): Promise<void> {
    await this.advanceTo(AFTER_LAST_KEY);
    await this.buckets.close();
  }

  private async note(table: string, row: Row): Promise<void> {
    const name = { accountId: row('account_id'), path: row('path') };
    const blob = { blobId: row('blob_id'), sha256: row('sha256') };
    if (table === 'files') {
      await this.buckets.add({ ...name, ...blob, size: Number(row('size')), start: null });
    } else if (table === 'staged_uploads') {
      // A committed upload has a hash, and no pieces.
      if (blob.sha256 === '\\N') this.uploads.set(row('id'), JSON.stringify(name));
    } else {
      const upload = JSON.parse(this.uploads.get(row('upload_id')) ?? '{}') as Partial<typeof name>;
      const start = Number(row('start'));
      await this.buckets.add({
        ...name,
        ...upload,
        ...blob,
        size: Number(row('end')) - start,
        start,
      });
    }
  }

  private async advanceTo(key: string): Promise<void> {
    if (key === this.bucketKey) return;
    this.bucketKey = key;
    this.reportMissing(this.awaited);
    for (const skipped of this.buckets.keys().filter((other) => other < key)) {
      this.reportMissing(await this.buckets.take(skipped));
    }
    this.awaited = await this.buckets.take(key);
  }

  private reportMissing(byBlob: Map<string, BlobRecord[]>): void {
    for (const record of [...byBlob.values()].flat()) this.onDamage(record, MISSING);
  }
}

/** Reads the rest of an archive, which tests its checksums, and reports its damaged files. */
export async function checkArchive(archive: ArchiveReader, onDamage: OnDamage): Promise<void> {
  const checker = new ArchiveChecker(onDamage);
  for (let entry; (entry = await archive.next()).kind !== 'end';) {
    if (entry.kind === 'manifest') continue;
    const chunks =
      entry.kind === 'table'
        ? checker.table(entry, archive.body())
        : checker.blob(entry.id, archive.body());
    while (!(await chunks.next()).done);
  }
  await checker.finish();
}
