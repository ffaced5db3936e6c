import { join } from 'node:path';
import type { BlobStore } from './blob-store.js';
import { DiskBlobStore } from './disk-blob-store.js';

export interface StorageSettings {
  dataDir: string;
  /** `s3://bucket/prefix`. Without it, blobs go under `dataDir`. */
  storageUrl?: string;
  s3Endpoint?: string;
}

export function createBlobStore(settings: StorageSettings): Promise<BlobStore> {
  if (settings.storageUrl) return Promise.reject(new Error('This build has no S3 store.'));
  return Promise.resolve(new DiskBlobStore(join(settings.dataDir, 'blobs')));
}
