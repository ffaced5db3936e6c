import { Injectable } from '@nestjs/common';
import { In, type FindOptionsWhere } from 'typeorm';
import { CallerTransactions } from '../../authorization/caller-transactions.service.js';
import { ownerOf, ownerSpellingsOf } from '../../authorization/owner.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import { indexable } from '../../platform/database/indexable.js';
import { JobQueue } from '../../platform/job-queue/job-queue.js';
import { randomBase58 } from '../../platform/secrets/random-ids.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { ended, FileJob, IS_UNFINISHED, UNFINISHED, type JobType } from './file-job.entity.js';
import { RUN_ACCOUNT_JOBS } from './job-runner.service.js';
import type { Task } from './tasks.js';

const MAX_UNFINISHED = { credential: 100, account: 1000 };
const MAX_LISTED = 10;
const SWEEP_BATCH = 1000;
const KEPT_FOR = '7 days';

/** Leaves out the tasks, which may be megabytes. */
const REPORTED = {
  accountId: true,
  id: true,
  type: true,
  progress: true,
  status: true,
  error: true,
  createdAt: true,
  updatedAt: true,
} as const;
export type JobReport = Pick<FileJob, keyof typeof REPORTED>;

/** A job belongs to the credential that started it. For any other it does not exist. */
@Injectable()
export class FileJobs {
  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    private readonly queue: JobQueue,
  ) {
    queue.every('sweep-file-jobs', { minutes: 60 }, () => this.sweep());
  }

  start(grant: Grant, type: JobType, tasks: Task[]): Promise<JobReport> {
    const { accountId } = grant;
    const now = new Date();
    const job: FileJob = {
      accountId,
      id: `job_${randomBase58(20)}`,
      type,
      owner: ownerOf(grant),
      grant: withStorableNames(grant),
      tasks,
      progress: { task: 0, files: 0, folders: 0, missing: 0 },
      status: 'Pending',
      error: null,
      createdAt: now,
      updatedAt: now,
      retriedAt: null,
      failingSince: null,
    };
    return this.transactions.run(grant, async (tx) => {
      await assertRoomForJob(tx, grant);
      // `save` would first load and compare the row, which takes long for a large job.
      await tx.manager.insert<object>(FileJob, job);
      await this.queue.enqueue(tx, RUN_ACCOUNT_JOBS, { accountId });
      return job;
    });
  }

  async get(grant: Grant, type: string, id: string): Promise<JobReport> {
    const job = await this.database.for(grant.accountId).findOne(FileJob, {
      select: REPORTED,
      where: { ...ownedBy(grant), id },
    });
    if (job?.type === type) return job;
    throw new ApiError(
      'not_found',
      `This credential started no such job. A job is kept for ${KEPT_FOR} after it ends.`,
    );
  }

  /** The newest first. With no types named, of every type. */
  listRecent(grant: Grant, types: string[]): Promise<JobReport[]> {
    return this.database.for(grant.accountId).find(FileJob, {
      select: REPORTED,
      where: { ...ownedBy(grant), ...(types.length > 0 && { type: In(types) }) },
      order: { createdAt: 'DESC' },
      take: MAX_LISTED,
    });
  }

  /** Waits for the running step, so the job changes nothing after this. A finished job is kept. */
  async cancel(grant: Grant, type: string, id: string): Promise<void> {
    const { accountId } = await this.get(grant, type, id);
    await this.transactions.run(grant, ({ manager }) =>
      manager.update(FileJob, { accountId, id, status: IS_UNFINISHED }, ended('Cancelled')),
    );
  }

  private async sweep(): Promise<'again' | 'done'> {
    const { manager } = this.database;
    const [, removed] = await manager.query<[unknown, number]>(
      `DELETE FROM file_jobs WHERE (account_id, id) IN (
         SELECT account_id, id FROM file_jobs
         WHERE updated_at < now() - $1::interval AND status <> ALL ($2) LIMIT $3
       )`,
      [KEPT_FOR, UNFINISHED, SWEEP_BATCH],
    );
    if (removed === SWEEP_BATCH) return 'again';
    await this.queueUnfinished();
    return 'done';
  }

  /** `file_jobs` is the record of what is left to do, so the queue's own rows can be lost. */
  private queueUnfinished(): Promise<void> {
    return this.database.systemTransaction(async (tx) => {
      const accounts = await tx.manager.query<{ accountId: string }[]>(
        'SELECT DISTINCT account_id AS "accountId" FROM file_jobs WHERE status = ANY ($1)',
        [UNFINISHED],
      );
      for (const account of accounts) await this.queue.enqueue(tx, RUN_ACCOUNT_JOBS, account);
    });
  }
}

async function assertRoomForJob({ manager }: Transaction, grant: Grant): Promise<void> {
  const [counts] = await manager.query<[typeof MAX_UNFINISHED]>(
    `SELECT count(*)::int AS account, count(*) FILTER (WHERE owner = ANY ($2))::int AS credential
     FROM file_jobs WHERE account_id = $1 AND status = ANY ($3)`,
    [grant.accountId, ownerSpellingsOf(grant), UNFINISHED],
  );
  for (const holder of ['credential', 'account'] as const) {
    if (counts[holder] < MAX_UNFINISHED[holder]) continue;
    throw new ApiError(
      'rate_limited',
      `This ${holder} has ${MAX_UNFINISHED[holder]} unfinished jobs. Wait for one, or cancel one.`,
    );
  }
}

/** A job needs its token's `sub` and `jti` only to find their revocations. */
function withStorableNames(grant: Grant): Grant {
  const [sub, jti] = [grant.lineage.sub, grant.lineage.jti].map((name) => name && indexable(name));
  return { ...grant, lineage: { ...grant.lineage, sub, jti } };
}

function ownedBy(grant: Grant): FindOptionsWhere<FileJob> {
  return { accountId: grant.accountId, owner: In(ownerSpellingsOf(grant)) };
}
