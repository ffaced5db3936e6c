import { Module } from '@nestjs/common';
import { AccountsController } from './accounts.controller.js';
import { AccountsService } from './accounts.service.js';
import { ApiKeysController } from './api-keys.controller.js';
import { ApiKeysService } from './api-keys.service.js';
import { AuditEventsController } from './audit-events.controller.js';
import { AuditTrail } from './audit-trail.service.js';
import { DomainsService } from './domains.service.js';

@Module({
  controllers: [AccountsController, ApiKeysController, AuditEventsController],
  providers: [AccountsService, ApiKeysService, AuditTrail, DomainsService],
  exports: [AuditTrail, DomainsService],
})
export class AccountsModule {}
