import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { DecisionsController } from './decisions.controller.js';
import { DecisionsService } from './decisions.service.js';

@Module({
  imports: [AuthorizationModule, FileUrlsModule, TenantsModule],
  controllers: [DecisionsController],
  providers: [DecisionsService],
})
export class DecisionsModule {}
