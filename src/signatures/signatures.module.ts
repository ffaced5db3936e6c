import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { LinkSigner } from './link-signer.service.js';
import { SignaturesController } from './signatures.controller.js';
import { SignaturesService } from './signatures.service.js';

@Module({
  imports: [AuthorizationModule, FileUrlsModule],
  controllers: [SignaturesController],
  providers: [LinkSigner, SignaturesService],
  exports: [LinkSigner, SignaturesService],
})
export class SignaturesModule {}
