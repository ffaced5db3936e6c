import { Module } from '@nestjs/common';
import { DomainsService } from './domains.service.js';
import { TenantCache } from './tenant-cache.service.js';

@Module({
  providers: [DomainsService, TenantCache],
  exports: [DomainsService, TenantCache],
})
export class TenantsModule {}
