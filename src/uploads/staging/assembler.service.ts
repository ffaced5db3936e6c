import { Injectable } from '@nestjs/common';
import { BlobLedger } from '../../files/blobs/blob-ledger.service.js';
import { Database } from '../../platform/database/database.js';
import { ApiError, type ErrorCode } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { BlobStore } from '../../storage/blob-store.js';
import type { Precondition } from '../precondition.js';
import { UploadCommitter } from '../upload-committer.service.js';
import { readPiece } from './piece-comparer.service.js';
import { StagedPiece } from './staged-piece.entity.js';
import { StagedUpload } from './staged-upload.entity.js';
import { StagedUploads } from './staged-uploads.service.js';

/**
 * These errors drop the upload. If kept, bytes of the wrong type would block the right ones, and
 * bytes that failed a precondition would be committed by the next request that has none.
 */
const FATAL_ERROR_CODES: ErrorCode[] = ['unsupported_type', 'precondition_failed'];

/** The upload was dropped, or committed by another node, during assembly. */
class UploadEnded extends Error {}

/**
 * Joins an upload's pieces into its file. Any request that finds all pieces may start this, and the
 * first commit wins. There is no lock, so nothing has to expire after a crash.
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

  /** Resolves when the upload is committed or dropped. Read its row to learn which. */
  assemble(upload: StagedUpload, grant: Grant, precondition?: Precondition): Promise<void> {
    const work =
      this.running.get(upload.id) ??
      this.join(upload, grant, precondition)
        .catch((error: unknown) => this.handleFailure(upload, error))
        .finally(() => this.running.delete(upload.id));
    this.running.set(upload.id, work);
    return work;
  }

  private async join(
    upload: StagedUpload,
    grant: Grant,
    precondition?: Precondition,
  ): Promise<void> {
    const { accountId, id, path, size } = upload;
    const { label: contentType, ...attributes } = upload.description;
    const file = { ...attributes, contentType, grant, path, size, precondition };
    await this.committer.validate(file);
    const pieces = await this.database.for(accountId).find(StagedPiece, {
      where: { uploadId: id },
      order: { start: 'ASC' },
    });
    if (pieces.length === 0) throw new UploadEnded();

    await this.ledger.write(
      { accountId, body: this.concatenate(accountId, pieces), size },
      (blob) =>
        this.committer.commit(file, blob, async (tx, account) => {
          if (!(await tx.manager.existsBy(StagedUpload, { accountId, id })))
            throw new UploadEnded();
          if (blob.size !== size) throw new Error(`Upload ${id} lacks some of its staged bytes.`);
          await this.uploads.finish(tx, account, upload, blob.sha256);
        }),
    );
  }

  private async *concatenate(accountId: string, pieces: StagedPiece[]): AsyncGenerator<Buffer> {
    for (const piece of pieces) yield* readPiece(this.store, accountId, piece, piece);
  }

  /** Ignores the error if another request committed first, perhaps with the link's last use. */
  private async handleFailure(upload: StagedUpload, error: unknown): Promise<void> {
    if (error instanceof UploadEnded || (await this.uploads.find(upload))?.sha256) return;
    if (error instanceof ApiError && FATAL_ERROR_CODES.includes(error.code)) {
      await this.uploads.drop(upload);
    }
    throw error;
  }
}
