import { Body, Controller, Delete, Post } from '@nestjs/common';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { Config } from '../../platform/config/config.js';
import { mapInTurns } from '../../platform/fairness/turns.js';
import { ACCOUNT_ROUTE, Answers } from '../../platform/http/route.js';
import type { DtoClass } from '../../platform/validation/dto-metadata.js';
import { validated } from '../../platform/validation/request.pipe.js';
import { invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { parsePath } from '../../policy/paths.js';
import {
  CopyFileBatchRequest,
  CopyFileRequest,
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
  planFolderCopies,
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
  async copyFiles(
    @Caller() caller: Grant,
    @Body() body: CopyFileBatchRequest,
  ): Promise<StartedJob> {
    const copies = await validatedItems(caller, CopyFileRequest, body.files, 'files');
    return this.start(caller, 'CopyFileBatchJob', planFileCopies(caller, copies));
  }

  @Delete('files/batch')
  @Requires('member')
  @Answers(202, 'Delete several files', StartedJob)
  async deleteFiles(
    @Caller() caller: Grant,
    @Body() body: DeleteFileBatchRequest,
  ): Promise<StartedJob> {
    const paths = await mapInTurns(caller.accountId, body.files, parseBatchPath);
    return this.start(caller, 'DeleteFileBatchJob', planFileDeletions(caller, paths));
  }

  @Post('folders/copy')
  @Requires('member')
  @Answers(202, 'Copy a folder', StartedJob)
  copyFolder(@Caller() caller: Grant, @Body() body: CopyFolderRequest): Promise<StartedJob> {
    return this.start(caller, 'CopyFolderBatchJob', planFolderCopies(caller, [body]));
  }

  @Post('folders/copy/batch')
  @Requires('member')
  @Answers(202, 'Copy several folders', StartedJob)
  async copyFolders(
    @Caller() caller: Grant,
    @Body() body: CopyFolderBatchRequest,
  ): Promise<StartedJob> {
    const folders = await validatedItems(caller, CopyFolderRequest, body.folders, 'folders');
    return this.start(caller, 'CopyFolderBatchJob', planFolderCopies(caller, folders));
  }

  @Delete('folders')
  @Requires('member')
  @Answers(202, 'Delete a folder', StartedJob)
  deleteFolder(@Caller() caller: Grant, @Body() body: DeleteFolderRequest): Promise<StartedJob> {
    return this.start(caller, 'DeleteFolderBatchJob', planFolderDeletions(caller, [body]));
  }

  @Delete('folders/batch')
  @Requires('member')
  @Answers(202, 'Delete several folders', StartedJob)
  async deleteFolders(
    @Caller() caller: Grant,
    @Body() body: DeleteFolderBatchRequest,
  ): Promise<StartedJob> {
    const folders = await validatedItems(caller, DeleteFolderRequest, body.folders, 'folders');
    return this.start(caller, 'DeleteFolderBatchJob', planFolderDeletions(caller, folders));
  }

  private async start(caller: Grant, type: JobType, tasks: Promise<Task[]>): Promise<StartedJob> {
    const job = await this.jobs.start(caller, type, await tasks);
    return new StartedJob(job, this.config.publicUrl.base);
  }
}

function validatedItems<Dto extends object>(
  { accountId }: Grant,
  type: DtoClass<Dto>,
  items: unknown[],
  at: string,
): Promise<Dto[]> {
  return mapInTurns(accountId, items, (item, index) => validated(type, item, `${at}[${index}]`));
}

function parseBatchPath(item: unknown, index: number): string {
  if (typeof item === 'string') return parsePath(item);
  throw invalidRequest({ [`files[${index}]`]: "must be a file's path" });
}
