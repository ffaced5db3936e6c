import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { BlobStore } from '../../storage/blob-store.js';
import { overlapOf, type Span } from './spans.js';
import type { StagedUpload } from './staged-upload.entity.js';

/** Each comparison lets a caller who may only write test a guess at the stored bytes. */
const MAX_MISMATCHES = 16;

/** A blob, and where in a file its bytes belong. */
export interface Piece extends Span {
  blobId: string;
  sha256: string;
}

export async function* readPiece(
  store: BlobStore,
  accountId: string,
  piece: Piece,
  span: Span,
): AsyncGenerator<Buffer> {
  if (span.start === span.end) return;
  const range = { start: span.start - piece.start, end: span.end - piece.start - 1 };
  yield* (await store.read(piece.blobId, range, accountId)) as AsyncIterable<Buffer>;
}

/** Compares overlapping bytes, to distinguish a retry from a different file. */
@Injectable()
export class PieceComparer {
  constructor(
    private readonly database: Database,
    private readonly store: BlobStore,
  ) {}

  /** Whether `incoming` matches all of `existing`, or undefined if the upload has been dropped. */
  async matches(
    upload: StagedUpload,
    incoming: Piece,
    existing: Piece[],
  ): Promise<boolean | undefined> {
    let isSame = true;
    for (const piece of existing) {
      const shared = overlapOf(incoming, piece);
      if (
        (await this.digest(upload, incoming, shared)) !== (await this.digest(upload, piece, shared))
      ) {
        isSame = false;
      }
    }
    const [[row]] = await this.database.for(upload.accountId).query<[{ mismatches: number }[]]>(
      `UPDATE staged_uploads
       SET mismatches = mismatches + $3, repeated = repeated OR ($4 AND sha256 IS NOT NULL)
       WHERE account_id = $1 AND id = $2 RETURNING mismatches`,
      [upload.accountId, upload.id, isSame ? 0 : 1, isSame],
    );
    return row && isSame && row.mismatches < MAX_MISMATCHES;
  }

  private async digest({ accountId }: StagedUpload, piece: Piece, span: Span): Promise<string> {
    if (span.start === piece.start && span.end === piece.end) return piece.sha256;
    const hash = createHash('sha256');
    for await (const bytes of readPiece(this.store, accountId, piece, span)) hash.update(bytes);
    return hash.digest('hex');
  }
}
