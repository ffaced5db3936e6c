import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { ForwardAuthRouter } from './forward-auth.router.js';

@Module({
  imports: [AuthorizationModule, TenantsModule],
  providers: [ForwardAuthRouter],
  exports: [ForwardAuthRouter],
})
export class ForwardAuthModule {}
