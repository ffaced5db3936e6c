import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FilesModule } from '../files/files.module.js';
import { CpuQueue } from '../platform/fairness/cpu-queue.js';
import { BlobStore } from '../storage/blob-store.js';
import { ImageDetector } from './image-detector.service.js';
import { ProfilesController } from './profiles.controller.js';
import { ProfilesService } from './profiles.service.js';
import { Renderer } from './renderer.js';
import { Renditions } from './renditions.service.js';

@Module({
  imports: [AuthorizationModule, FilesModule],
  controllers: [ProfilesController],
  providers: [
    ImageDetector,
    ProfilesService,
    Renditions,
    {
      provide: Renderer,
      inject: [BlobStore, CpuQueue],
      useFactory: (blobs: BlobStore, cpu: CpuQueue) => new Renderer(blobs, cpu),
    },
  ],
  exports: [Renditions],
})
export class ImagesModule {}
