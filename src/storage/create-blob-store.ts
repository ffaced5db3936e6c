import { join } from 'node:path';
import type { BlobStore } from './blob-store.js';
import { DiskBlobStore } from './disk-blob-store.js';

export interface StorageSettings {
  dataDir: string;
  /** `s3://bucket/prefix`. Without it, blobs go under `dataDir`. */
  storageUrl?: string;
  s3Endpoint?: string;
}

export async function createBlobStore(settings: StorageSettings): Promise<BlobStore> {
  if (!settings.storageUrl) return new DiskBlobStore(join(settings.dataDir, 'blobs'));
  // Loaded on demand, so that a service on disk does not keep the AWS SDK in memory.
  const { S3BlobStore } = await import('./s3-blob-store.js');
  return new S3BlobStore({ url: settings.storageUrl, endpoint: settings.s3Endpoint });
}
