import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { BlobStore } from '../../storage/blob-store.js';
import { overlapOf } from './spans.js';
import type { Span } from './spans.js';
import type { StagedUpload } from './staged-upload.entity.js';

/** Each answer tests a guess at stored bytes, and the right to write is no right to read. */
const MAX_MISMATCHES = 16;

/** A blob, and where in a file its bytes belong. */
export interface Piece extends Span {
  blobId: string;
  sha256: string;
}

export async function* bytesOf(store: BlobStore, piece: Piece, span: Span): AsyncGenerator<Buffer> {
  if (span.start === span.end) return;
  const range = { start: span.start - piece.start, end: span.end - piece.start - 1 };
  yield* (await store.read(piece.blobId, range)) as AsyncIterable<Buffer>;
}

/** Tells bytes that were sent twice from the bytes of another file. */
@Injectable()
export class PieceComparer {
  constructor(
    private readonly database: Database,
    private readonly store: BlobStore,
  ) {}

  /** Whether `arrived` agrees with every piece `held`. Undefined if the upload is gone meanwhile. */
  async agrees(upload: StagedUpload, arrived: Piece, held: Piece[]): Promise<boolean | undefined> {
    let isSame = true;
    for (const piece of held) {
      const shared = overlapOf(arrived, piece);
      if ((await this.digest(arrived, shared)) !== (await this.digest(piece, shared))) {
        isSame = false;
      }
    }
    const [[tally]] = await this.database.manager.query<[{ mismatches: number }[]]>(
      `UPDATE staged_uploads
       SET mismatches = mismatches + $3, repeated = repeated OR ($4 AND sha256 IS NOT NULL)
       WHERE account_id = $1 AND id = $2 RETURNING mismatches`,
      [upload.accountId, upload.id, isSame ? 0 : 1, isSame],
    );
    return tally && isSame && tally.mismatches < MAX_MISMATCHES;
  }

  private async digest(piece: Piece, span: Span): Promise<string> {
    if (span.start === piece.start && span.end === piece.end) return piece.sha256;
    const hash = createHash('sha256');
    for await (const bytes of bytesOf(this.store, piece, span)) hash.update(bytes);
    return hash.digest('hex');
  }
}
