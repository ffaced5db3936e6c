import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../../authorization/authorization.module.js';
import { FilesModule } from '../../files/files.module.js';
import { BatchesController } from './batches.controller.js';
import { CacheController } from './cache.controller.js';
import { FilesController } from './files.controller.js';
import { FoldersController } from './folders.controller.js';
import { JobsController } from './jobs.controller.js';

@Module({
  imports: [AuthorizationModule, FilesModule],
  controllers: [
    BatchesController,
    CacheController,
    FilesController,
    FoldersController,
    JobsController,
  ],
})
export class BytescaleModule {}
