import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FilesModule } from '../files/files.module.js';
import { ChunkedUploads } from './chunks/chunked-uploads.service.js';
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
  imports: [AuthorizationModule, FilesModule],
  providers: [
    Assembler,
    ChunkedUploads,
    MultipartUploads,
    PartLinks,
    PieceComparer,
    PieceStager,
    StagedUploads,
    StagingSweep,
    PutHandler,
    UploadCommitter,
  ],
  exports: [MultipartUploads, PartLinks, PutHandler, UploadCommitter],
})
export class UploadsModule {}
