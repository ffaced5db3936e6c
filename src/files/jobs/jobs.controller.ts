import { Controller, Delete, Get, Param, Query } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { Config } from '../../platform/config/config.js';
import { ACCOUNT_ROUTE, Answers } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { JOB_TYPES } from './file-job.entity.js';
import { FileJobs } from './file-jobs.service.js';
import { JobSummary, jobTypesIn, RecentJobs } from './jobs.dto.js';

@Controller(`${ACCOUNT_ROUTE}/jobs`)
export class JobsController {
  constructor(
    private readonly jobs: FileJobs,
    private readonly config: Config,
  ) {}

  @Get()
  @Requires('member')
  @ApiQuery({ name: 'jobType', enum: JOB_TYPES, isArray: true, required: false })
  @Answers(200, "List the credential's ten newest jobs", RecentJobs)
  async list(
    @Caller() caller: Grant,
    @Query() query: Record<string, string | string[]>,
  ): Promise<RecentJobs> {
    const jobs = await this.jobs.listRecent(caller, jobTypesIn(query));
    return { items: jobs.map((job) => new JobSummary(job, this.config.publicUrl.base)) };
  }

  @Get(':jobType/:jobId')
  @Requires('member')
  @Answers(200, 'Read a job', JobSummary)
  async get(
    @Caller() caller: Grant,
    @Param('jobType') type: string,
    @Param('jobId') id: string,
  ): Promise<JobSummary> {
    return new JobSummary(await this.jobs.get(caller, type, id), this.config.publicUrl.base);
  }

  @Delete(':jobType/:jobId')
  @Requires('member')
  @Answers(204, 'Cancel a job')
  cancel(
    @Caller() caller: Grant,
    @Param('jobType') type: string,
    @Param('jobId') id: string,
  ): Promise<void> {
    return this.jobs.cancel(caller, type, id);
  }
}
