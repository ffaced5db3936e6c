import { Injectable } from '@nestjs/common';
import { LessThan, type FindOptionsWhere } from 'typeorm';
import { AccountPurge } from '../../files/account-purge.service.js';
import { Database } from '../../platform/database/database.js';
import { JobQueue } from '../../platform/job-queue/job-queue.js';
import { StagedUpload } from './staged-upload.entity.js';
import { StagedUploads } from './staged-uploads.service.js';

const BATCH = 50;

/** Dropping an abandoned upload frees its quota and its blobs. */
@Injectable()
export class StagingSweep {
  constructor(
    private readonly database: Database,
    private readonly uploads: StagedUploads,
    queue: JobQueue,
    purge: AccountPurge,
  ) {
    purge.include((accountId) => this.dropSome({ accountId }));
    queue.every('sweep-uploads', { minutes: 10 }, () =>
      this.dropSome({ expiresAt: LessThan(new Date()) }),
    );
  }

  private async dropSome(where: FindOptionsWhere<StagedUpload>): Promise<'again' | 'done'> {
    const uploads = await this.database.manager.find(StagedUpload, { where, take: BATCH });
    for (const upload of uploads) await this.uploads.drop(upload, where);
    return uploads.length === BATCH ? 'again' : 'done';
  }
}
