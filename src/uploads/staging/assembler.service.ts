import { Injectable } from '@nestjs/common';
import { BlobLedger } from '../../files/blobs/blob-ledger.service.js';
import { Database } from '../../platform/database/database.js';
import { ApiError } from '../../policy/errors.js';
import type { ErrorCode } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { BlobStore } from '../../storage/blob-store.js';
import type { Precondition } from '../precondition.js';
import { UploadCommitter } from '../upload-committer.service.js';
import { bytesOf } from './piece-comparer.service.js';
import { StagedPiece } from './staged-piece.entity.js';
import { StagedUpload } from './staged-upload.entity.js';
import { StagedUploads } from './staged-uploads.service.js';

/**
 * These end an upload. Bytes of the wrong type would block the right ones, and those that failed a
 * condition would be committed by the next request that states none, such as a progress query.
 */
const FINAL_REFUSALS: ErrorCode[] = ['unsupported_type', 'precondition_failed'];

/** The upload was committed by another node, or given up, while this one was at work. */
class Overtaken extends Error {}

/**
 * Joins an upload's pieces into its file. It takes no lease: any request that finds every piece
 * there may start it and the first commit wins, so a crash leaves nothing to wait for.
 */
@Injectable()
export class Assembler {
  private readonly running = new Map<string, Promise<void>>();

  constructor(
    private readonly database: Database,
    private readonly store: BlobStore,
    private readonly ledger: BlobLedger,
    private readonly uploads: StagedUploads,
    private readonly committer: UploadCommitter,
  ) {}

  /** Resolves when the upload is no longer open. Its record then tells how it ended. */
  assemble(upload: StagedUpload, grant: Grant, precondition?: Precondition): Promise<void> {
    const work =
      this.running.get(upload.id) ??
      this.join(upload, grant, precondition)
        .catch((error: unknown) => this.explain(upload, error))
        .finally(() => this.running.delete(upload.id));
    this.running.set(upload.id, work);
    return work;
  }

  private async join(
    upload: StagedUpload,
    grant: Grant,
    precondition?: Precondition,
  ): Promise<void> {
    const { accountId, id, path, size, description } = upload;
    const file = { ...description, grant, path, size, precondition };
    await this.committer.checkTerms(file);
    const pieces = await this.database.manager.find(StagedPiece, {
      where: { uploadId: id },
      order: { start: 'ASC' },
    });
    if (pieces.length === 0) throw new Overtaken();

    await this.ledger.write(this.concatenate(pieces), size, (blob) =>
      this.committer.commit(file, blob, async (tx, account) => {
        if (!(await tx.manager.existsBy(StagedUpload, { accountId, id }))) throw new Overtaken();
        if (blob.size !== size) throw new Error(`Upload ${id} lacks some of its staged bytes.`);
        await this.uploads.finish(tx, account, upload, blob.sha256);
      }),
    );
  }

  private async *concatenate(pieces: StagedPiece[]): AsyncGenerator<Buffer> {
    for (const piece of pieces) yield* bytesOf(this.store, piece, piece);
  }

  /** The record decides, not the error: the winner may have spent the link's last use. */
  private async explain(upload: StagedUpload, error: unknown): Promise<void> {
    if (error instanceof Overtaken || (await this.uploads.find(upload))?.sha256) return;
    if (error instanceof ApiError && FINAL_REFUSALS.includes(error.code)) {
      await this.uploads.drop(upload);
    }
    throw error;
  }
}
