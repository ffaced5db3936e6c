import { Module } from '@nestjs/common';
import { TenantsModule } from '../tenants/tenants.module.js';
import { AccountsController } from './accounts.controller.js';
import { AccountsService } from './accounts.service.js';
import { ApiKeysController } from './api-keys.controller.js';
import { ApiKeysService } from './api-keys.service.js';
import { AuditEventsController } from './audit-events.controller.js';
import { AuditTrail } from './audit-trail.service.js';

@Module({
  imports: [TenantsModule],
  controllers: [AccountsController, ApiKeysController, AuditEventsController],
  providers: [AccountsService, ApiKeysService, AuditTrail],
  exports: [AuditTrail],
})
export class AccountsModule {}
