import { Module } from '@nestjs/common';
import { APP_FILTER, APP_PIPE } from '@nestjs/core';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { DeliveryModule } from '../delivery/delivery.module.js';
import { FileUrlsModule } from '../file-urls/file-urls.module.js';
import { ForwardAuthModule } from '../forward-auth/forward-auth.module.js';
import { ErrorFilter } from '../platform/errors/error-responder.js';
import { RequestPipe } from '../platform/validation/request.pipe.js';
import { StorageModule } from '../storage/storage.module.js';
import { UploadsModule } from '../uploads/uploads.module.js';
import { Connections } from './connections.js';
import { ConsoleController } from './console.controller.js';
import { FileUrlRouter } from './file-url.router.js';
import { HealthController } from './health.controller.js';
import { MetricsController } from './metrics.controller.js';
import { MetricsService } from './metrics.service.js';
import { DocsController } from './openapi/docs.controller.js';
import { ApiDescription } from './openapi/document.js';
import { RequestDispatcher } from './request-dispatcher.js';

@Module({
  imports: [
    AuthorizationModule,
    DeliveryModule,
    FileUrlsModule,
    ForwardAuthModule,
    StorageModule,
    UploadsModule,
  ],
  controllers: [ConsoleController, DocsController, HealthController, MetricsController],
  providers: [
    ApiDescription,
    Connections,
    MetricsService,
    RequestDispatcher,
    FileUrlRouter,
    { provide: APP_FILTER, useClass: ErrorFilter },
    { provide: APP_PIPE, useClass: RequestPipe },
  ],
})
export class ServerModule {}
