import { Controller, Get } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { Requires } from '../authorization/access.decorators.js';
import { hasLostBlobs, SAMPLE_BLOBS } from '../files/blobs/lost-blobs.js';
import { Config } from '../platform/config/config.js';
import { Database } from '../platform/database/database.js';
import { Answers } from '../platform/http/route.js';
import { BlobStore, unavailable } from '../storage/blob-store.js';

class HealthResponse {
  @ApiProperty({ enum: ['ok'] })
  status = 'ok';
}

@Controller('health')
export class HealthController {
  /** Anyone may ask, so requests that arrive together share one check. */
  private checking?: Promise<unknown>;

  constructor(
    private readonly config: Config,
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
    await (this.checking ??= Promise.all([this.checkFiles(), this.store.check()]).finally(
      () => (this.checking = undefined),
    ));
    return new HealthResponse();
  }

  private async checkFiles(): Promise<void> {
    const sample = await this.database.manager.query<{ id: string }[]>(SAMPLE_BLOBS);
    if (this.config.skipStorageCheck || !(await hasLostBlobs(sample, this.store, this.config)))
      return;
    throw unavailable('The storage does not hold the files. An operator must put them back.');
  }
}
