import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { RetentionSweep } from './retention-sweep.service.js';
import { RevocationsController } from './revocations.controller.js';
import { RevocationsService } from './revocations.service.js';

@Module({
  imports: [AuthorizationModule, FileUrlsModule, TenantsModule],
  controllers: [RevocationsController],
  providers: [RetentionSweep, RevocationsService],
})
export class RevocationsModule {}
