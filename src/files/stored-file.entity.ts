import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import { Account } from '../tenants/account.entity.js';

@Entity('files')
export class StoredFile {
  /** No cascade, because deleting a file must also release its blob. */
  @PrimaryColumn('text')
  @ForeignKey(() => Account)
  accountId!: string;

  @PrimaryColumn('text', { collation: 'C' })
  path!: string;

  /** Stays the same when the file is overwritten. */
  @Column('text')
  id!: string;

  /** Copies of a file share one blob. */
  @Column('uuid')
  @Index()
  blobId!: string;

  @Column('bigint')
  size!: number;

  /** Hex. In quotes it is the ETag. */
  @Column('text')
  sha256!: string;

  @Column('text')
  mime!: string;

  @Column('integer', { nullable: true })
  width!: number | null;

  @Column('integer', { nullable: true })
  height!: number | null;

  @Column('text', { nullable: true })
  originalFileName!: string | null;

  @Column('jsonb')
  metadata!: object;

  @Column('text', { array: true })
  tags!: string[];

  @Column('timestamptz')
  createdAt!: Date;

  @Column('timestamptz')
  updatedAt!: Date;
}
