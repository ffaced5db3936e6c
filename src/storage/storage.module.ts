import { join } from 'node:path';
import { Module, type OnApplicationShutdown } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { BlobStore } from './blob-store.js';
import { DiskBlobStore } from './disk-blob-store.js';

type StorageSettings = Pick<Config, 'dataDir' | 'storageUrl' | 's3Endpoint' | 'workers'>;

export function blobFolder(dataDir: string): string {
  return join(dataDir, 'blobs');
}

export async function createBlobStore(settings: StorageSettings): Promise<BlobStore> {
  if (!settings.storageUrl) return new DiskBlobStore(blobFolder(settings.dataDir));
  // Loaded on demand, so that a service on disk does not keep the AWS SDK in memory.
  const { S3BlobStore } = await import('./s3-blob-store.js');
  return new S3BlobStore({
    url: settings.storageUrl,
    endpoint: settings.s3Endpoint,
    workers: settings.workers,
  });
}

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
