import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FilesModule } from '../files/files.module.js';
import { ImagesModule } from '../images/images.module.js';
import { DownloadSender } from './download-sender.service.js';
import { DownloadHandler } from './download.handler.js';
import { StoredContent } from './stored-content.service.js';

@Module({
  imports: [AuthorizationModule, FilesModule, ImagesModule],
  providers: [DownloadHandler, DownloadSender, StoredContent],
  exports: [DownloadHandler],
})
export class DeliveryModule {}
