import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.js';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { StorageModule } from '../storage/storage.module.js';
import { AccountPurge } from './account-purge.service.js';
import { BlobLedger } from './blob-ledger.service.js';
import { BlobSweep } from './blob-sweep.service.js';
import { FileCatalog } from './file-catalog.service.js';
import { FileCopier } from './file-copier.service.js';
import { FolderLister } from './folders/folder-lister.service.js';
import { Folders } from './folders/folders.service.js';
import { FileJobs } from './jobs/file-jobs.service.js';
import { JobRunner } from './jobs/job-runner.service.js';
import { TaskPerformer } from './jobs/task-performer.service.js';

const SHARED = [AccountPurge, BlobLedger, FileCatalog, FileCopier, FileJobs, FolderLister, Folders];

@Module({
  imports: [AccountsModule, AuthorizationModule, StorageModule],
  providers: [...SHARED, BlobSweep, JobRunner, TaskPerformer],
  exports: [...SHARED, StorageModule],
})
export class FilesModule {}
