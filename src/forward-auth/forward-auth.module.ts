import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { ForwardAuthRouter } from './forward-auth.router.js';
import { ForwardAuth } from './forward-auth.service.js';

@Module({
  imports: [AuthorizationModule, TenantsModule],
  providers: [ForwardAuth, ForwardAuthRouter],
  exports: [ForwardAuthRouter],
})
export class ForwardAuthModule {}
