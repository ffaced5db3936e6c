import { randomUUID } from 'node:crypto';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BlobRecord } from './damage.js';

const MEMORY_BYTES = 16 * 1024 * 1024;

interface Bucket {
  /** Records as JSON, each followed by a newline. */
  lines: string[];
  spilled: { position: number; length: number }[];
}

/** Sorts records by the first two digits of their blob's id, in a temporary file if they are many. */
export class RecordBuckets {
  private readonly buckets = new Map<string, Bucket>();
  private file?: FileHandle;
  private fileBytes = 0;
  private unspilledBytes = 0;
  private canSpill = true;

  constructor(
    private readonly memoryBytes = MEMORY_BYTES,
    private readonly folder = tmpdir(),
  ) {}

  static keyOf(blobId: string): string {
    return blobId.slice(0, 2);
  }

  keys(): string[] {
    return [...this.buckets.keys()].sort();
  }

  async add(record: BlobRecord): Promise<void> {
    const key = RecordBuckets.keyOf(record.blobId);
    const bucket = this.buckets.get(key) ?? { lines: [], spilled: [] };
    this.buckets.set(key, bucket);
    const line = `${JSON.stringify(record)}\n`;
    bucket.lines.push(line);
    this.unspilledBytes += line.length;
    if (!this.canSpill || this.unspilledBytes < this.memoryBytes) return;
    // A temporary folder that is missing, read-only or full costs memory, and not the backup.
    await this.spill().catch(() => (this.canSpill = false));
  }

  /** Removes a bucket, and returns its records by blob id. */
  async take(key: string): Promise<Map<string, BlobRecord[]>> {
    const { lines = [], spilled = [] } = this.buckets.get(key) ?? {};
    this.buckets.delete(key);
    for (const { position, length } of spilled) {
      const bytes = Buffer.alloc(length);
      await this.file?.read(bytes, 0, length, position);
      for (const line of bytes.toString().trimEnd().split('\n')) lines.push(line);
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

  private async spill(): Promise<void> {
    this.file ??= await openUnnamedFile(this.folder);
    for (const bucket of this.buckets.values()) {
      if (bucket.lines.length === 0) continue;
      const bytes = Buffer.from(bucket.lines.join(''));
      await this.file.appendFile(bytes);
      bucket.lines = [];
      bucket.spilled.push({ position: this.fileBytes, length: bytes.length });
      this.fileBytes += bytes.length;
    }
    this.unspilledBytes = 0;
  }
}

/** The file holds private paths. Without a name it vanishes with the process, however that ends. */
async function openUnnamedFile(folder: string): Promise<FileHandle> {
  const path = join(folder, `pathgate-${randomUUID()}`);
  const file = await open(path, 'ax+', 0o600);
  await rm(path);
  return file;
}
