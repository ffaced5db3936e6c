import { Column, Entity, ForeignKey, Index, PrimaryColumn, Unique } from 'typeorm';
import { Account } from '../../tenants/account.entity.js';
import type { Span } from './spans.js';

/** What a staged file is stored with, besides its bytes. */
export interface FileDescription {
  /** The client's Content-Type. */
  label?: string;
  originalFileName?: string;
  metadata?: object;
  tags?: string[];
}

/** A file that arrives in pieces. The row outlives them, so that a repeat can be answered. */
@Entity('staged_uploads')
@Unique(['accountId', 'key'])
@Index(['accountId', 'owner'])
export class StagedUpload {
  /** Tells an upload from an earlier one that had the same key. */
  @PrimaryColumn('uuid')
  id!: string;

  /** No cascade: the row must go together with its pieces' claims on their blobs. */
  @Column('text')
  @ForeignKey(() => Account)
  accountId!: string;

  /** What its client finds it by: a link and a size, or an upload id. */
  @Column('text')
  key!: string;

  @Column('text')
  owner!: string;

  @Column('text')
  path!: string;

  @Column('bigint')
  size!: number;

  @Column('jsonb')
  description!: FileDescription;

  @Column('jsonb')
  received!: Span[];

  /** Its share of the account's staged bytes. */
  @Column('bigint')
  stagedBytes!: number;

  @Column('integer')
  pieceCount!: number;

  /** How often bytes arrived that differ from those held. */
  @Column('integer')
  mismatches!: number;

  /** Of the whole file, once it is committed. */
  @Column('text', { nullable: true })
  sha256!: string | null;

  /** Whether a chunk was answered as a repeat after the commit. */
  @Column('boolean')
  repeated!: boolean;

  @Column('timestamptz')
  @Index()
  expiresAt!: Date;
}
