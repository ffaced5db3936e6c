import { randomUUID } from 'node:crypto';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BlobRecord } from './damage.js';

/** With 256 buckets, at most about 16 MiB of records are in memory while they are added. */
const BUCKET_BYTES = 64 * 1024;

interface Bucket {
  /** Records as JSON, each followed by a newline. */
  lines: string[];
  bytes: number;
  spilled: { position: number; length: number }[];
}

/** Sorts records by the first two digits of their blob's id, in a temporary file if they are many. */
export class RecordBuckets {
  private readonly buckets = new Map<string, Bucket>();
  private file?: FileHandle;
  private fileBytes = 0;

  static keyOf(blobId: string): string {
    return blobId.slice(0, 2);
  }

  keys(): string[] {
    return [...this.buckets.keys()].sort();
  }

  async add(record: BlobRecord): Promise<void> {
    const key = RecordBuckets.keyOf(record.blobId);
    const bucket = this.buckets.get(key) ?? { lines: [], bytes: 0, spilled: [] };
    this.buckets.set(key, bucket);
    const line = `${JSON.stringify(record)}\n`;
    bucket.lines.push(line);
    bucket.bytes += line.length;
    if (bucket.bytes >= BUCKET_BYTES) await this.spill(bucket);
  }

  /** Removes a bucket, and returns its records by blob id. */
  async take(key: string): Promise<Map<string, BlobRecord[]>> {
    const { lines = [], spilled = [] } = this.buckets.get(key) ?? {};
    this.buckets.delete(key);
    for (const { position, length } of spilled) {
      const bytes = Buffer.alloc(length);
      await this.file?.read(bytes, 0, length, position);
      lines.push(...bytes.toString().trimEnd().split('\n'));
    }
    const byBlob = new Map<string, BlobRecord[]>();
    for (const line of lines) {
      const record = JSON.parse(line) as BlobRecord;
      const sharing = byBlob.get(record.blobId) ?? [];
      sharing.push(record);
      byBlob.set(record.blobId, sharing);
    }
    return byBlob;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private async spill(bucket: Bucket): Promise<void> {
    const bytes = Buffer.from(bucket.lines.splice(0).join(''));
    bucket.bytes = 0;
    this.file ??= await openUnnamedFile();
    await this.file.appendFile(bytes);
    bucket.spilled.push({ position: this.fileBytes, length: bytes.length });
    this.fileBytes += bytes.length;
  }
}

/** The file holds private paths. Without a name it vanishes with the process, however that ends. */
async function openUnnamedFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `pathgate-${randomUUID()}`);
  const file = await open(path, 'ax+', 0o600);
  await rm(path);
  return file;
}
