import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { FilesModule } from '../files/files.module.js';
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
      inject: [BlobStore],
      useFactory: (blobs: BlobStore) => new Renderer(blobs),
    },
  ],
  exports: [Renditions],
})
export class ImagesModule {}
