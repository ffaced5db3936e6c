import { Module } from '@nestjs/common';
import { TenantsModule } from '../tenants/tenants.module.js';
import { FileUrls } from './file-urls.service.js';
import { PastedUrls } from './pasted-urls.service.js';

@Module({
  imports: [TenantsModule],
  providers: [FileUrls, PastedUrls],
  exports: [FileUrls, PastedUrls],
})
export class FileUrlsModule {}
