import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import { StagedUpload } from './staged-upload.entity.js';

/** One blob of a staged upload. The pieces of an upload never overlap. */
@Entity('staged_pieces')
export class StagedPiece {
  @PrimaryColumn('uuid')
  @ForeignKey(() => StagedUpload)
  uploadId!: string;

  @PrimaryColumn('bigint')
  start!: number;

  /** Exclusive. */
  @Column('bigint')
  end!: number;

  @Column('uuid')
  blobId!: string;

  @Column('text')
  sha256!: string;

  /** Whether the upload's owner has sent this part's ETag. Only confirmed parts are assembled. */
  @Column('boolean')
  confirmed!: boolean;
}
