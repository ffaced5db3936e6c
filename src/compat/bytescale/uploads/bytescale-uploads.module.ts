import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../../../authorization/authorization.module.js';
import { UploadsModule } from '../../../uploads/uploads.module.js';
import { DirectUploadsController } from './direct-uploads.controller.js';
import { DirectUploads } from './direct-uploads.service.js';
import { PartUploadsController } from './part-uploads.controller.js';
import { PartUploads } from './part-uploads.service.js';

@Module({
  imports: [AuthorizationModule, UploadsModule],
  controllers: [DirectUploadsController, PartUploadsController],
  providers: [DirectUploads, PartUploads],
})
export class BytescaleUploadsModule {}
