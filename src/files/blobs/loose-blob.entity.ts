import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** A blob that is being written, or that a record no longer points at. */
@Entity('loose_blobs')
export class LooseBlob {
  @PrimaryColumn('uuid')
  id!: string;

  @Column('timestamptz')
  @Index()
  sweepAfter!: Date;
}
