import type { Readable } from 'node:stream';
import type { ByteRange } from '../storage/blob-store.js';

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
