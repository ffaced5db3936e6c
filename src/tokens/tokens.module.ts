import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { AccountsModule } from '../accounts/accounts.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';
import { SigningKeysService } from './signing-keys.service.js';
import { TokensController } from './tokens.controller.js';
import { TokensService } from './tokens.service.js';

@Module({
  imports: [AccountsModule, TenantsModule, JwtModule.register({})],
  controllers: [TokensController],
  providers: [SigningKeysService, TokensService],
})
export class TokensModule {}
