import type { Database } from '../../platform/database/database.js';
import { FairCache } from '../../platform/fairness/fair-cache.js';
import type { FileJob } from './file-job.entity.js';
import type { Task } from './tasks.js';

const READS_PER_JOB = 32;
const CACHE_BYTES = 8 * 1024 * 1024;

/** `task` is null for a job with no tasks. */
export interface CurrentTask {
  task: Task | null;
  isLast: boolean;
}

/** Some of a job's `total` tasks as JSON, from the index `first` on. */
interface Page {
  first: number;
  total: number;
  tasks: string[];
}

/**
 * Reads a job's tasks a page at a time, because PostgreSQL loads the whole list to give any part of
 * it. The list never changes while its job is unfinished, so a page cannot be stale.
 */
export class TaskReader {
  private readonly pages = new FairCache<Page>(CACHE_BYTES, ({ tasks }) =>
    tasks.reduce((bytes, task) => bytes + 2 * task.length, 0),
  );

  constructor(private readonly database: Database) {}

  async read(job: Pick<FileJob, 'accountId' | 'id'>, index: number): Promise<CurrentTask> {
    let page = this.pages.get(job.id)?.value;
    if (page?.tasks[index - page.first] === undefined) {
      [page] = await this.database.manager.query<Page[]>(
        `SELECT $3::int AS first, total, ARRAY(
           SELECT jsonb_path_query(tasks, '$[$first to $last]',
             jsonb_build_object('first', $3::int, 'last', $3::int + total / $4))::text
         ) AS tasks
         FROM file_jobs, jsonb_array_length(tasks) AS total WHERE account_id = $1 AND id = $2`,
        [job.accountId, job.id, index, READS_PER_JOB],
      );
      if (!page) return { task: null, isLast: true };
      this.pages.set(job.accountId, job.id, page);
    }
    const task = JSON.parse(page.tasks[index - page.first] ?? 'null') as Task | null;
    return { task, isLast: index + 1 >= page.total };
  }

  forget(jobId: string): void {
    this.pages.delete(jobId);
  }
}
