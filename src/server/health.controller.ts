import { Controller, Get } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Requires } from '../authorization/access.decorators.js';
import { Database } from '../platform/database/database.js';
import { Answers } from '../platform/http/route.js';
import { BlobStore } from '../storage/blob-store.js';

class HealthResponse {
  @ApiProperty({ enum: ['ok'] })
  status = 'ok';
}

@Controller('health')
export class HealthController {
  constructor(
    private readonly database: Database,
    private readonly store: BlobStore,
  ) {}

  @Get('live')
  @Requires('open')
  @Answers(200, 'The process answers', HealthResponse)
  live(): HealthResponse {
    return new HealthResponse();
  }

  @Get('ready')
  @Requires('open')
  @Answers(200, 'The database and the storage answer too; otherwise 503', HealthResponse)
  async ready(): Promise<HealthResponse> {
    await Promise.all([this.database.manager.query('SELECT 1'), this.store.check()]);
    return new HealthResponse();
  }
}
