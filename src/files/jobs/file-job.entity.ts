import { Column, Entity, ForeignKey, In, Index, PrimaryColumn } from 'typeorm';
import type { ErrorCode } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { Account } from '../../tenants/account.entity.js';
import type { Task } from './tasks.js';

export const JOB_TYPES = [
  'CopyFileBatchJob',
  'CopyFolderBatchJob',
  'DeleteFileBatchJob',
  'DeleteFolderBatchJob',
] as const;
export type JobType = (typeof JOB_TYPES)[number];

export const UNFINISHED = ['Pending', 'Running'] as const;
export const JOB_STATUSES = [...UNFINISHED, 'Succeeded', 'Failed', 'Cancelled'] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];
export const IS_UNFINISHED = In<JobStatus>([...UNFINISHED]);

/** The changes that end a job. */
export function ended(status: JobStatus) {
  return { status, tasks: [], updatedAt: new Date() };
}

export interface Progress {
  files: number;
  folders: number;
  /** Files that were named and not there. */
  missing: number;
  /** The index of the current task. */
  task: number;
  /** The last key that the current task has handled, if it walks a folder. */
  after?: string;
}

/** A batch of copies or deletions. Its progress commits together with the work that it counts. */
@Entity('file_jobs')
@Index(['accountId', 'owner', 'createdAt'])
@Index('file_jobs_unfinished', ['accountId'], { where: `status IN ('Pending', 'Running')` })
export class FileJob {
  @PrimaryColumn('text')
  @ForeignKey(() => Account, { onDelete: 'CASCADE' })
  accountId!: string;

  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  type!: JobType;

  /** `ownerOf` the grant. */
  @Column('text')
  owner!: string;

  @Column('jsonb')
  grant!: Grant;

  /** May be megabytes, so steps get theirs from `TaskReader`. Emptied when the job ends. */
  @Column('jsonb')
  tasks!: Task[];

  @Column('jsonb')
  progress!: Progress;

  @Column('text')
  status!: JobStatus;

  @Column('jsonb', { nullable: true })
  error!: { code: ErrorCode; message: string } | null;

  @Column('timestamptz')
  createdAt!: Date;

  @Column('timestamptz')
  @Index()
  updatedAt!: Date;

  /** When a step last failed and was left to be tried again. */
  @Column('timestamptz', { nullable: true })
  retriedAt!: Date | null;

  /** When the current step first failed. */
  @Column('timestamptz', { nullable: true })
  failingSince!: Date | null;
}
