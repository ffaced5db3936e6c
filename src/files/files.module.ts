import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { StorageModule } from '../storage/storage.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { AccountPurge } from './account-purge.service.js';
import { BlobLedger } from './blobs/blob-ledger.service.js';
import { BlobSweep } from './blobs/blob-sweep.service.js';
import { FileCatalog } from './file-catalog.service.js';
import { FileCopier } from './file-copier.service.js';
import { FilesController } from './files.controller.js';
import { FolderLister } from './folders/folder-lister.service.js';
import { FoldersController } from './folders/folders.controller.js';
import { Folders } from './folders/folders.service.js';
import { BatchesController } from './jobs/batches.controller.js';
import { FileJobs } from './jobs/file-jobs.service.js';
import { JobRunner } from './jobs/job-runner.service.js';
import { JobsController } from './jobs/jobs.controller.js';

@Module({
  imports: [AuthorizationModule, FileUrlsModule, StorageModule, TenantsModule],
  controllers: [BatchesController, FilesController, FoldersController, JobsController],
  providers: [
    AccountPurge,
    BlobLedger,
    BlobSweep,
    FileCatalog,
    FileCopier,
    FileJobs,
    FolderLister,
    Folders,
    JobRunner,
  ],
  exports: [AccountPurge, BlobLedger, BlobSweep, FileCatalog, StorageModule],
})
export class FilesModule {}
