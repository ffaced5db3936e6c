import { Module } from '@nestjs/common';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { LinkSigner } from './link-signer.service.js';
import { SignaturesController } from './signatures.controller.js';
import { SignaturesService } from './signatures.service.js';

@Module({
  imports: [FileUrlsModule, TenantsModule],
  controllers: [SignaturesController],
  providers: [LinkSigner, SignaturesService],
})
export class SignaturesModule {}
