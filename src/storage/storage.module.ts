import { Module } from '@nestjs/common';
import type { OnApplicationShutdown } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { BlobStore } from './blob-store.js';
import { createBlobStore } from './create-blob-store.js';

@Module({
  providers: [{ provide: BlobStore, inject: [Config], useFactory: createBlobStore }],
  exports: [BlobStore],
})
export class StorageModule implements OnApplicationShutdown {
  constructor(private readonly store: BlobStore) {}

  onApplicationShutdown(): Promise<void> {
    return this.store.close();
  }
}
