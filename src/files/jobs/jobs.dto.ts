import { ApiProperty } from '@nestjs/swagger';
import { ACCOUNT_ROUTE } from '../../platform/http/route.js';
import { JOB_STATUSES, JOB_TYPES } from './file-job.entity.js';
import type { JobReport } from './file-jobs.service.js';

const EPOCH_MILLISECONDS = { example: 1_899_999_000_000, description: 'Epoch milliseconds.' };

export class StartedJob {
  @ApiProperty({ example: 'job_6hT2mQx9WbK4nVr7sYcE' })
  jobId: string;

  @ApiProperty({ enum: JOB_TYPES })
  jobType: string;

  @ApiProperty({ description: 'Read it with the credential that started the job.' })
  jobUrl: string;

  @ApiProperty()
  jobDocs: string;

  /** `base` is the service's public URL. */
  constructor({ accountId, id, type }: JobReport, base: string) {
    this.jobId = id;
    this.jobType = type;
    this.jobUrl = `${base}/${ACCOUNT_ROUTE.replace(':accountId', accountId)}/jobs/${type}/${id}`;
    this.jobDocs = `${base}/docs`;
  }
}

export class JobTally {
  @ApiProperty({ description: 'Files copied or deleted so far.' })
  files!: number;

  @ApiProperty({ description: 'Virtual folders copied or deleted so far.' })
  folders!: number;

  @ApiProperty({ description: 'Files that were named and not there.' })
  missing!: number;
}

export class JobError {
  @ApiProperty({ example: 'quota_exceeded' })
  code!: string;

  @ApiProperty()
  message!: string;

  @ApiProperty({ format: 'date-time' })
  timestamp!: string;
}

export class JobSummary extends StartedJob {
  @ApiProperty({ example: 'Kq7mW2x' })
  accountId: string;

  @ApiProperty({ enum: JOB_STATUSES })
  status: string;

  @ApiProperty()
  summary: JobTally;

  @ApiProperty({ type: JobError, nullable: true })
  error: JobError | null;

  @ApiProperty(EPOCH_MILLISECONDS)
  created: number;

  @ApiProperty(EPOCH_MILLISECONDS)
  lastUpdated: number;

  constructor(job: JobReport, base: string) {
    super(job, base);
    const { files, folders, missing } = job.progress;
    this.accountId = job.accountId;
    this.status = job.status;
    this.summary = { files, folders, missing };
    this.error = job.error && { ...job.error, timestamp: job.updatedAt.toISOString() };
    this.created = job.createdAt.getTime();
    this.lastUpdated = job.updatedAt.getTime();
  }
}

export class RecentJobs {
  @ApiProperty({ type: [JobSummary] })
  items!: JobSummary[];
}

/** The SDK sends its list as `?0=TypeA&1=TypeB`; people write `?jobType=TypeA`. */
export function jobTypesIn(query: Record<string, string | string[]>): string[] {
  return Object.entries(query).flatMap(([name, types]) =>
    /^(\d+|jobType)$/.test(name) ? types : [],
  );
}
