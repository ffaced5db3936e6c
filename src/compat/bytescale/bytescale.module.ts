import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../../authorization/authorization.module.js';
import { FilesModule } from '../../files/files.module.js';
import { FilesController } from './files.controller.js';

@Module({
  imports: [AuthorizationModule, FilesModule],
  controllers: [FilesController],
})
export class BytescaleModule {}
