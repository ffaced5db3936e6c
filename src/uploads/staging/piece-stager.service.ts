import { Injectable } from '@nestjs/common';
import { IsNull, LessThan, MoreThan } from 'typeorm';
import { AccessService } from '../../authorization/access.service.js';
import { BlobLedger } from '../../files/blobs/blob-ledger.service.js';
import type { NewBlob } from '../../files/blobs/blob-ledger.service.js';
import { changeUsage } from '../../files/quota.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { BlobStore } from '../../storage/blob-store.js';
import { bytesOf, PieceComparer } from './piece-comparer.service.js';
import type { Piece } from './piece-comparer.service.js';
import { gapsIn, withSpan } from './spans.js';
import { StagedPiece } from './staged-piece.entity.js';
import { StagedUpload } from './staged-upload.entity.js';
import { stagingDeadline } from './staged-uploads.service.js';

export const MAX_PIECES = 10_000;

export function pieceOf({ id, size, sha256 }: NewBlob, start: number): Piece {
  return { blobId: id, start, end: start + size, sha256 };
}

/** Holds each byte of an upload once, so what is staged is exactly what the quota counts. */
@Injectable()
export class PieceStager {
  constructor(
    private readonly access: AccessService,
    private readonly ledger: BlobLedger,
    private readonly store: BlobStore,
    private readonly comparer: PieceComparer,
  ) {}

  /**
   * Adds what is new in a fresh blob, and claims or discards the blob. Returns false, and leaves
   * the blob to the caller, if the upload was committed or given up meanwhile.
   */
  async add(grant: Grant, upload: StagedUpload, arrived: Piece, label?: string): Promise<boolean> {
    const held = await this.insertUnlessHeld(grant, upload, arrived, label);
    if (!held) return false;
    if (held.length === 0) return true;

    const agrees = await this.comparer.agrees(upload, arrived, held);
    if (agrees === undefined) return false;
    if (!agrees) {
      throw new ApiError(
        'conflict',
        `This upload holds other bytes within ${arrived.start}-${arrived.end - 1}, and keeps them. To send a different file, begin a new upload with a new link.`,
      );
    }
    for (const gap of gapsIn(arrived, held)) {
      const bytes = bytesOf(this.store, arrived, gap);
      const isAdded = await this.ledger.write(bytes, gap.end - gap.start, async (blob) => {
        if (await this.add(grant, upload, pieceOf(blob, gap.start), label)) return true;
        await this.ledger.discard(blob.id);
        return false;
      });
      if (!isAdded) return false;
    }
    await this.ledger.discard(arrived.blobId);
    return true;
  }

  /** Returns the pieces in its way, in order, or undefined if the upload is no longer open. */
  private insertUnlessHeld(
    grant: Grant,
    { accountId, id }: StagedUpload,
    piece: Piece,
    label?: string,
  ): Promise<Piece[] | undefined> {
    return this.access.transaction(grant, async (tx, account) => {
      const upload = await tx.manager.findOneBy(StagedUpload, { accountId, id, sha256: IsNull() });
      if (!upload) return undefined;
      const held = await tx.manager.find(StagedPiece, {
        where: [
          { uploadId: id, start: LessThan(piece.end), end: MoreThan(piece.start) },
          // An empty file's only piece overlaps nothing, not even itself.
          { uploadId: id, start: piece.start },
        ],
        order: { start: 'ASC' },
      });
      if (held.length > 0) return held;
      if (upload.pieceCount >= MAX_PIECES) {
        throw new ApiError(
          'too_large',
          `An upload may have ${MAX_PIECES} chunks. Begin again with a new link and larger chunks.`,
        );
      }

      const size = piece.end - piece.start;
      await changeUsage(tx, account, { staged: size });
      await this.ledger.claim(tx, piece.blobId);
      await tx.manager.insert(StagedPiece, { ...piece, uploadId: id, confirmed: false });
      await tx.manager.update(StagedUpload, id, {
        description: { label, ...upload.description },
        received: withSpan(upload.received, piece),
        stagedBytes: upload.stagedBytes + size,
        pieceCount: upload.pieceCount + 1,
        expiresAt: stagingDeadline(),
      });
      return [];
    });
  }
}
