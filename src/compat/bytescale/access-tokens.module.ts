import type { IncomingMessage, ServerResponse } from 'node:http';
import { Module } from '@nestjs/common';
import type { MiddlewareConsumer, NestModule } from '@nestjs/common';
import { AccountsModule } from '../../accounts/accounts.module.js';
import { AuthorizationModule } from '../../authorization/authorization.module.js';
import { allowOnlyReader } from '../../platform/http/cors.js';
import { AccessTokensController } from './access-tokens.controller.js';
import { AccessTokensService } from './access-tokens.service.js';

/** These routes read no cookie, so any page may see its answer, and with it why it was refused. */
function allowCaller(request: IncomingMessage, response: ServerResponse, next: () => void): void {
  allowOnlyReader(response, request.headers.origin);
  response.setHeader('Vary', 'Origin');
  next();
}

@Module({
  imports: [AccountsModule, AuthorizationModule],
  controllers: [AccessTokensController],
  providers: [AccessTokensService],
})
export class AccessTokensModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(allowCaller).forRoutes(AccessTokensController);
  }
}
