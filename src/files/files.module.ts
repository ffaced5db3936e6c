import { Module } from '@nestjs/common';
import { StorageModule } from '../storage/storage.module.js';
import { BlobLedger } from './blob-ledger.service.js';
import { BlobSweep } from './blob-sweep.service.js';
import { FileCatalog } from './file-catalog.service.js';

@Module({
  imports: [StorageModule],
  providers: [BlobLedger, BlobSweep, FileCatalog],
  exports: [BlobLedger, FileCatalog, StorageModule],
})
export class FilesModule {}
