import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { StoredFile } from '../files/stored-file.entity.js';
import { BlobStore, type ByteRange } from '../storage/blob-store.js';

const SMALL_FILE_BYTES = 256 * 1024;
const CACHED_BYTES = 64 * 1024 * 1024;
const ENTRY_BYTES = 256;

/** What a download sends: a stored file, or a picture rendered from one. */
export interface Representation {
  /** With its quotes. */
  etag: string;
  mime: string;
  /** The extension of a rendered picture, whose format need not be its file's. */
  format?: string;
  size: number;
  modifiedAt: Date;
  open(range?: ByteRange): Buffer | Promise<Buffer | Readable>;
}

/** A file's own bytes. Small ones stay in memory, and need no invalidation: a blob never changes. */
@Injectable()
export class StoredContent {
  private readonly smallBlobs = new LRUCache<string, Buffer>({
    maxSize: CACHED_BYTES,
    sizeCalculation: (bytes) => ENTRY_BYTES + bytes.length,
  });

  constructor(private readonly store: BlobStore) {}

  of(file: StoredFile): Representation {
    return {
      etag: `"${file.sha256}"`,
      mime: file.mime,
      size: file.size,
      modifiedAt: file.updatedAt,
      open: (range) =>
        file.size > SMALL_FILE_BYTES
          ? this.store.read(file.blobId, range)
          : this.readSmall(file, range),
    };
  }

  private readSmall({ blobId, size }: StoredFile, range?: ByteRange): Buffer | Promise<Buffer> {
    const cached = this.smallBlobs.get(blobId);
    if (cached) return sliceOf(cached, range);
    return this.store.readAll(blobId, size).then((bytes) => {
      this.smallBlobs.set(blobId, bytes);
      return sliceOf(bytes, range);
    });
  }
}

export function sliceOf(bytes: Buffer, range?: ByteRange): Buffer {
  return range ? bytes.subarray(range.start, range.end + 1) : bytes;
}
