import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { AuthorizationModule } from '../../authorization/authorization.module.js';
import { FileUrlsModule } from '../../file-urls/file-urls.module.js';
import { TenantsModule } from '../../tenants/tenants.module.js';
import { SirvLinks } from './sirv-links.service.js';
import { SirvSessions } from './sirv-sessions.service.js';
import { SirvController } from './sirv.controller.js';

@Module({
  imports: [AuthorizationModule, FileUrlsModule, TenantsModule, JwtModule.register({})],
  controllers: [SirvController],
  providers: [SirvLinks, SirvSessions],
})
export class SirvModule {}
