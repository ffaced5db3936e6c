import { Injectable } from '@nestjs/common';
import type { FindOptionsWhere } from 'typeorm';
import { AccessService } from '../../authorization/access.service.js';
import { Database } from '../../platform/database/database.js';
import type { Transaction } from '../../platform/database/database.js';
import { JobQueue } from '../../platform/job-queue/job-queue.js';
import { ApiError } from '../../policy/errors.js';
import type { Account } from '../../tenants/account.entity.js';
import { FileJob, IS_UNFINISHED } from './file-job.entity.js';
import { TaskPerformer } from './task-performer.service.js';

export const RUN_FILE_JOB = 'file-job';

export type JobName = Pick<FileJob, 'accountId' | 'id'>;

/** Takes a job one step further each time that the queue hands it over. */
@Injectable()
export class JobRunner {
  constructor(
    private readonly database: Database,
    private readonly access: AccessService,
    private readonly performer: TaskPerformer,
    queue: JobQueue,
  ) {
    queue.handle<JobName>(RUN_FILE_JOB, (name) => this.step(name));
  }

  private async step({ accountId, id }: JobName): Promise<'again' | 'done'> {
    const where = { accountId, id, status: IS_UNFINISHED };
    const job = await this.database.manager.findOneBy(FileJob, where);
    if (!job) return 'done';
    try {
      return await this.access.transaction(job.grant, (tx, account) =>
        this.advance(tx, account, job, where),
      );
    } catch (error) {
      // An outage is tried again. A refusal has undone its step, and ends the job.
      if (!(error instanceof ApiError) || error.code === 'unavailable') throw error;
      await this.database.systemTransaction(({ manager }) =>
        manager.update(FileJob, where, {
          status: 'Failed',
          error: { code: error.code, message: error.message },
          updatedAt: new Date(),
        }),
      );
      return 'done';
    }
  }

  private async advance(
    tx: Transaction,
    account: Account,
    { grant, tasks }: FileJob,
    where: FindOptionsWhere<FileJob>,
  ): Promise<'again' | 'done'> {
    // Read again under the lock: the job may have been cancelled, or advanced by another node.
    const current = await tx.manager.findOne(FileJob, {
      select: { id: true, progress: true },
      where,
      lock: { mode: 'for_no_key_update' },
    });
    if (!current) return 'done';

    const { progress: before } = current;
    const task = tasks[before.task];
    const result = task
      ? await this.performer.perform({ tx, account, grant }, task, before.after)
      : {};
    const progress = {
      task: before.task + (result.after === undefined ? 1 : 0),
      after: result.after,
      files: before.files + (result.files ?? 0),
      folders: before.folders + (result.folders ?? 0),
      missing: before.missing + (result.missing ?? 0),
    };
    const status = progress.task < tasks.length ? 'Running' : 'Succeeded';
    await tx.manager.update(FileJob, where, { progress, status, updatedAt: new Date() });
    return status === 'Running' ? 'again' : 'done';
  }
}
