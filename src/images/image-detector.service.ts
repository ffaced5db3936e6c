import { buffer } from 'node:stream/consumers';
import { Injectable } from '@nestjs/common';
import { fileTypeFromBuffer } from 'file-type';
import { LRUCache } from 'lru-cache';
import type { StoredFile } from '../files/stored-file.entity.js';
import { BlobStore } from '../storage/blob-store.js';

const HEAD_BYTES = 4100;
const CACHED_BLOBS = 10_000;
/** `file-type` gives up on a TIFF whose directory lies beyond the first bytes, and knows no SVG. */
const TIFF = /^(II[*+]\0|MM\0[*+])/;
const XML_START = /^\s*<(\?xml|!--|!doctype\s+svg|svg)/i;

/** Non-images bypass locked options, so the uploader's Content-Type alone must not decide. */
@Injectable()
export class ImageDetector {
  private readonly cache = new LRUCache<string, boolean>({ max: CACHED_BLOBS });

  constructor(private readonly blobs: BlobStore) {}

  async isImage({ mime, size, blobId }: StoredFile): Promise<boolean> {
    if (mime.startsWith('image/')) return true;
    if (size === 0) return false;
    const cached = this.cache.get(blobId);
    if (cached !== undefined) return cached;

    const range = { start: 0, end: Math.min(size, HEAD_BYTES) - 1 };
    const result = await startsLikeImage(await buffer(await this.blobs.read(blobId, range)));
    this.cache.set(blobId, result);
    return result;
  }
}

async function startsLikeImage(head: Buffer): Promise<boolean> {
  const text = head.toString();
  if (TIFF.test(text) || (XML_START.test(text) && /<svg[\s>]/i.test(text))) return true;
  const type = await fileTypeFromBuffer(head).catch(() => undefined);
  return type?.mime.startsWith('image/') ?? false;
}
