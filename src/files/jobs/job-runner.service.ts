import { Injectable } from '@nestjs/common';
import type { QueryDeepPartialEntity } from 'typeorm';
import { CallerTransactions } from '../../authorization/caller-transactions.service.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import { JobQueue } from '../../platform/job-queue/job-queue.js';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { depthBelow, parentOf, parsePath, prefixOf } from '../../policy/paths.js';
import type { Account } from '../../tenants/account.entity.js';
import { FileCatalog } from '../file-catalog.service.js';
import { FileCopier, type Copy } from '../file-copier.service.js';
import { folderOfKey, isFolderKey, scanKeys, type KeyedTable } from '../folders/folder-keys.js';
import { assertMayListAll, mayListAll } from '../folders/listing-rights.js';
import { findVirtualFolders } from '../folders/folder-settings.js';
import { Folders } from '../folders/folders.service.js';
import { ended, FileJob, IS_UNFINISHED, type Progress } from './file-job.entity.js';
import { TaskReader, type CurrentTask } from './task-reader.js';
import {
  assertAllowedOnEach,
  PATHS_PER_STEP,
  type Task,
  type Walk,
  type WalkTask,
} from './tasks.js';

/** The queue holds one of these for each account that has unfinished jobs. */
export const RUN_ACCOUNT_JOBS = 'account-jobs';
/** Older versions queue one of these for each job, and their backups hold them. */
const RUN_FILE_JOB = 'file-job';
/** Checking more folders than this one by one is slow, so the right to list them all is required. */
const MAX_PARENTS = 1000;
/** Each virtual folder takes several statements, while a whole page of files takes a few. */
const FOLDERS_PER_STEP = 10;
const GIVE_UP_AFTER_MS = 24 * 3_600_000;

type JobKey = Pick<FileJob, 'accountId' | 'id'>;
type AccountKey = Pick<FileJob, 'accountId'>;

/** `index` is that of the task that the job is at. */
type NextJob = JobKey & Pick<FileJob, 'grant' | 'failingSince'> & { index: number };
type NextStep = NextJob & CurrentTask;

/** `account` is the locked row. The step adds what it has done to `progress`. */
interface Step {
  tx: Transaction;
  account: Account;
  grant: Grant;
  progress: Progress;
}

/**
 * Runs one step of one job each time that the queue delivers an account, and authorizes every path.
 * So accounts take turns, however many jobs each has.
 */
@Injectable()
export class JobRunner {
  private readonly tasks: TaskReader;

  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    private readonly catalog: FileCatalog,
    private readonly copier: FileCopier,
    private readonly folders: Folders,
    queue: JobQueue,
  ) {
    this.tasks = new TaskReader(database);
    queue.handle<AccountKey>(RUN_ACCOUNT_JOBS, ({ accountId }) => this.takeTurn(accountId));
    queue.handle<JobKey>(RUN_FILE_JOB, ({ accountId }) =>
      database.systemTransaction((tx) => queue.enqueue(tx, RUN_ACCOUNT_JOBS, { accountId })),
    );
  }

  private async takeTurn(accountId: string): Promise<'again' | 'done'> {
    // Not `database.for`: all accounts' jobs would wait behind this account's requests.
    const [job] = await this.database.manager.query<NextJob[]>(
      `SELECT account_id AS "accountId", id, "grant", (progress ->> 'task')::int AS index,
         failing_since AS "failingSince"
       FROM file_jobs WHERE account_id = $1 AND status IN ('Pending', 'Running')
       ORDER BY greatest(updated_at, retried_at), created_at LIMIT 1`,
      [accountId],
    );
    if (!job) return 'done';
    try {
      const next = { ...job, ...(await this.tasks.read(job, job.index)) };
      await this.transactions.run(
        job.grant,
        (tx, account) => this.runStep(tx, account, next),
        'job',
      );
    } catch (error) {
      // A refusal rolls the step back and fails the job. The queue retries after anything else.
      if (!(error instanceof ApiError) || ['unavailable', 'rate_limited'].includes(error.code)) {
        await this.update(job, afterFailure(job));
        throw error;
      }
      await this.update(job, {
        ...ended('Failed'),
        error: { code: error.code, message: error.message },
      });
    }
    return 'again';
  }

  private async runStep(tx: Transaction, account: Account, next: NextStep): Promise<void> {
    const { grant, index, task, isLast } = next;
    const where = unfinished(next);
    // Read again under the lock: the job may have been cancelled, or advanced by another node.
    const current = await tx.manager.findOne(FileJob, {
      select: { id: true, progress: true },
      where,
      lock: { mode: 'for_no_key_update' },
    });
    if (current?.progress.task !== index) return;

    const { progress } = current;
    progress.after = task ? await this.runTask({ tx, account, grant, progress }, task) : undefined;
    if (progress.after === undefined) progress.task++;
    const isDone = isLast && progress.task > index;
    if (isDone) this.tasks.forget(next.id);
    const state = isDone
      ? ended('Succeeded')
      : { status: 'Running' as const, updatedAt: new Date() };
    await tx.manager.update(FileJob, where, { progress, failingSince: null, ...state });
  }

  private async update(job: JobKey, changes: QueryDeepPartialEntity<FileJob>): Promise<void> {
    await this.database.systemTransaction(({ manager }) =>
      manager.update(FileJob, unfinished(job), changes),
    );
  }

  /** Resolves with the key to continue after, if the task has more to do. */
  private async runTask(step: Step, task: Task): Promise<string | undefined> {
    if (task.action === 'deleteFiles') await this.deleteFiles(step, task.paths);
    else if (task.action === 'copyFiles') await this.copyFiles(step, task.copies);
    else {
      const page =
        task.walk.over === 'files' ? this.walkFiles(step, task) : this.walkFolders(step, task);
      const keys = await page.catch(async (error: unknown) => {
        throw await withoutHiddenNames(error, step.grant, task.walk.folder);
      });
      return keys[pageSizeOf(task.walk) - 1];
    }
    return undefined;
  }

  private async deleteFiles(
    { tx, account, grant, progress }: Step,
    paths: string[],
  ): Promise<void> {
    assertAllowedOnEach(grant, 'deleteFile', paths);
    const removed = await this.catalog.removeAll(tx, account, paths);
    progress.files += removed.length;
    progress.missing += paths.length - removed.length;
  }

  private async copyFiles({ tx, account, grant, progress }: Step, copies: Copy[]): Promise<void> {
    const copied = await this.copier.copyAll(tx, account, grant, copies);
    progress.files += copied;
    progress.missing += copies.length - copied;
  }

  private async walkFiles(step: Step, task: WalkTask): Promise<string[]> {
    const keys = await nextKeys(step, 'files', task);
    const paths = keys.filter((key) => !isFolderKey(key));
    if (task.action === 'copyFrom') {
      await assertMayListParents(step.grant, task.walk.folder, paths);
      const copies = paths.map((path) => copyOf(task, path));
      await this.copyFiles(step, copies);
    } else if (task.dryRun) assertAllowedOnEach(step.grant, 'deleteFile', paths);
    else await this.deleteFiles(step, paths);
    return keys;
  }

  private async walkFolders(step: Step, task: WalkTask): Promise<string[]> {
    const { tx, grant, progress } = step;
    const keys = task.walk.recursive ? await nextKeys(step, 'virtual_folders', task) : [];
    const paths = keys.map(folderOfKey);
    if (progress.after === undefined) paths.unshift(task.walk.folder);
    const found = await findVirtualFolders(tx.manager, grant.accountId, paths);
    if (task.action === 'copyFrom') {
      await assertMayListParents(grant, task.walk.folder, paths);
      for (const folder of found.values()) {
        await this.folders.copy(tx, grant, folder, copyOf(task, folder.path).destination);
      }
    } else if (task.dryRun) {
      assertAllowedOnEach(grant, 'deleteVirtualFolder', found.keys());
      return keys;
    } else {
      for (const folder of found.values()) await this.folders.remove(tx, grant, folder);
    }
    progress.folders += found.size;
    return keys;
  }
}

function unfinished({ accountId, id }: JobKey) {
  return { accountId, id, status: IS_UNFINISHED };
}

/** Time in which a job was not tried, such as the age of a backup, does not count against it. */
function afterFailure({ failingSince }: NextJob): QueryDeepPartialEntity<FileJob> {
  const now = new Date();
  if (failingSince && now.getTime() - failingSince.getTime() > GIVE_UP_AFTER_MS) {
    const message = 'The job kept failing for 1 day. Start it again.';
    return { ...ended('Failed'), error: { code: 'internal_error', message } };
  }
  // `retriedAt` lets the account's other jobs go first, in case this one fails every time.
  return { retriedAt: now, failingSince: failingSince ?? now };
}

function pageSizeOf({ over }: Walk): number {
  return over === 'files' ? PATHS_PER_STEP : FOLDERS_PER_STEP;
}

function nextKeys({ tx, account, progress }: Step, table: KeyedTable, { walk }: WalkTask) {
  const range = { ...walk, accountId: account.id, after: progress.after, limit: pageSizeOf(walk) };
  return scanKeys(tx.manager, table, range);
}

/** A copy shows every segment of its source's path, so each folder on the way must be listable. */
async function assertMayListParents(grant: Grant, source: string, paths: string[]): Promise<void> {
  const parents = new Set<string>();
  for (let path of paths) {
    while (path !== source && parents.size <= MAX_PARENTS) parents.add((path = parentOf(path)));
  }
  if (parents.size > MAX_PARENTS) await assertMayListAll(grant, source, 'This copy', 'job');
  else assertAllowedOnEach(grant, 'listFolderChildren', parents);
}

/** The copy of one file or folder that the walk has found. */
function copyOf({ copy, walk }: { copy: Copy; walk: Walk }, path: string): Copy {
  const { source, destination } = copy;
  if (path === source) return copy;
  const target = parsePath(prefixOf(destination) + path.slice(prefixOf(source).length));
  // Copying /a/b to /a sends /a/b/b/x to /a/b/x, which the walk may not have read yet.
  if (walk.recursive && source !== destination && (depthBelow(source, target) ?? 0) > 0) {
    throw invalidRequest({ destination: 'would put copies inside the source; choose another' });
  }
  return { ...copy, source: path, destination: target };
}

/** A refusal names its path, which a caller who may not list the folder must not learn. */
async function withoutHiddenNames(error: unknown, grant: Grant, folder: string): Promise<unknown> {
  const isDenial = error instanceof ApiError && error.code === 'permission_denied';
  if (!isDenial || (await mayListAll(grant, folder, 'job'))) return error;
  return new ApiError(
    'permission_denied',
    `The credential lacks a right that this job needs for something in ${folder}. With listFolderChildren on all of it, this message names the path.`,
  );
}
