import type { IncomingMessage, ServerResponse } from 'node:http';
import { Module, type MiddlewareConsumer, type NestModule } from '@nestjs/common';
import { AuthorizationModule } from '../../authorization/authorization.module.js';
import { allowOnlyReader } from '../../platform/http/cors.js';
import { TenantsModule } from '../../tenants/tenants.module.js';
import { AccessTokensController } from './access-tokens.controller.js';
import { AccessTokensService } from './access-tokens.service.js';
import { CacheController } from './cache.controller.js';

/** These routes read no cookie, so any origin may read the response, including its error. */
function reflectOrigin(request: IncomingMessage, response: ServerResponse, next: () => void): void {
  allowOnlyReader(response, request.headers.origin);
  response.setHeader('Vary', 'Origin');
  next();
}

@Module({
  imports: [TenantsModule, AuthorizationModule],
  controllers: [AccessTokensController, CacheController],
  providers: [AccessTokensService],
})
export class BytescaleModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(reflectOrigin).forRoutes(AccessTokensController);
  }
}
