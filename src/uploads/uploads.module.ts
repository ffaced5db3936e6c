import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FilesModule } from '../files/files.module.js';
import { PutHandler } from './put.handler.js';
import { UploadCommitter } from './upload-committer.service.js';

@Module({
  imports: [AuthorizationModule, FilesModule],
  providers: [PutHandler, UploadCommitter],
  exports: [PutHandler, UploadCommitter],
})
export class UploadsModule {}
