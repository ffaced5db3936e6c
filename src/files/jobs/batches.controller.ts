import { Body, Controller, Delete, Post } from '@nestjs/common';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { Config } from '../../platform/config/config.js';
import { ACCOUNT_ROUTE, Answers } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import {
  CopyFileBatchRequest,
  CopyFolderBatchRequest,
  CopyFolderRequest,
  DeleteFileBatchRequest,
  DeleteFolderBatchRequest,
  DeleteFolderRequest,
} from '../copy-and-delete.dto.js';
import type { JobType } from './file-job.entity.js';
import { FileJobs } from './file-jobs.service.js';
import { StartedJob } from './jobs.dto.js';
import {
  planFileCopies,
  planFileDeletions,
  planFolderCopy,
  planFolderDeletions,
  type Task,
} from './tasks.js';

/** The routes that start a job. */
@Controller(ACCOUNT_ROUTE)
export class BatchesController {
  constructor(
    private readonly jobs: FileJobs,
    private readonly config: Config,
  ) {}

  @Post('files/copy/batch')
  @Requires('member')
  @Answers(202, 'Copy several files', StartedJob)
  copyFiles(@Caller() caller: Grant, @Body() body: CopyFileBatchRequest): Promise<StartedJob> {
    return this.start(caller, 'CopyFileBatchJob', planFileCopies(caller, body.files));
  }

  @Delete('files/batch')
  @Requires('member')
  @Answers(202, 'Delete several files', StartedJob)
  deleteFiles(@Caller() caller: Grant, @Body() body: DeleteFileBatchRequest): Promise<StartedJob> {
    return this.start(caller, 'DeleteFileBatchJob', planFileDeletions(caller, body.files));
  }

  @Post('folders/copy')
  @Requires('member')
  @Answers(202, 'Copy a folder', StartedJob)
  copyFolder(@Caller() caller: Grant, @Body() body: CopyFolderRequest): Promise<StartedJob> {
    return this.copyFolders(caller, { folders: [body] });
  }

  @Post('folders/copy/batch')
  @Requires('member')
  @Answers(202, 'Copy several folders', StartedJob)
  copyFolders(@Caller() caller: Grant, @Body() body: CopyFolderBatchRequest): Promise<StartedJob> {
    const tasks = body.folders.flatMap((folder) => planFolderCopy(caller, folder));
    return this.start(caller, 'CopyFolderBatchJob', tasks);
  }

  @Delete('folders')
  @Requires('member')
  @Answers(202, 'Delete a folder', StartedJob)
  deleteFolder(@Caller() caller: Grant, @Body() body: DeleteFolderRequest): Promise<StartedJob> {
    return this.deleteFolders(caller, { folders: [body] });
  }

  @Delete('folders/batch')
  @Requires('member')
  @Answers(202, 'Delete several folders', StartedJob)
  deleteFolders(
    @Caller() caller: Grant,
    @Body() body: DeleteFolderBatchRequest,
  ): Promise<StartedJob> {
    return this.start(caller, 'DeleteFolderBatchJob', planFolderDeletions(caller, body.folders));
  }

  private async start(caller: Grant, type: JobType, tasks: Task[]): Promise<StartedJob> {
    return new StartedJob(await this.jobs.start(caller, type, tasks), this.config.publicUrl.base);
  }
}
