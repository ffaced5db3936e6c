import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { AccountConfig } from './account-config.service.js';
import { AccountsController } from './accounts.controller.js';
import { AccountsService } from './accounts.service.js';
import { ApiKeysController } from './api-keys.controller.js';
import { ApiKeysService } from './api-keys.service.js';
import { AuditEventsController } from './audit-events.controller.js';
import { AuditTrail } from './audit-trail.service.js';

@Module({
  imports: [AuthorizationModule, TenantsModule],
  controllers: [AccountsController, ApiKeysController, AuditEventsController],
  providers: [AccountConfig, AccountsService, ApiKeysService, AuditTrail],
  exports: [AccountConfig],
})
export class AccountsModule {}
