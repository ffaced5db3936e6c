import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { FilesModule } from '../files/files.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { DirectUploadsController } from './api/direct-uploads.controller.js';
import { DirectUploadsService } from './api/direct-uploads.service.js';
import { PartUploadsController } from './api/part-uploads.controller.js';
import { PartUploadsService } from './api/part-uploads.service.js';
import { ChunkedUploads } from './chunks/chunked-uploads.service.js';
import { GroupCommit } from './group-commit.service.js';
import { MultipartUploads } from './parts/multipart-uploads.service.js';
import { PartLinks } from './parts/part-links.service.js';
import { PutHandler } from './put.handler.js';
import { Assembler } from './staging/assembler.service.js';
import { PieceComparer } from './staging/piece-comparer.service.js';
import { PieceStager } from './staging/piece-stager.service.js';
import { StagedUploads } from './staging/staged-uploads.service.js';
import { StagingSweep } from './staging/staging-sweep.service.js';
import { UploadCommitter } from './upload-committer.service.js';

@Module({
  imports: [AuthorizationModule, FilesModule, FileUrlsModule, TenantsModule],
  controllers: [DirectUploadsController, PartUploadsController],
  providers: [
    Assembler,
    ChunkedUploads,
    DirectUploadsService,
    GroupCommit,
    MultipartUploads,
    PartUploadsService,
    PartLinks,
    PieceComparer,
    PieceStager,
    StagedUploads,
    StagingSweep,
    PutHandler,
    UploadCommitter,
  ],
  exports: [PutHandler],
})
export class UploadsModule {}
