import { readdir } from 'node:fs/promises';
import type { Config } from '../../platform/config/config.js';
import type { BlobStore } from '../../storage/blob-store.js';
import { blobFolder } from '../../storage/storage.module.js';

/** Blob ids say nothing of a file's account or age, so the first few in their index will do. */
export const SAMPLE_BLOBS = `SELECT DISTINCT blob_id AS id
  FROM (SELECT blob_id FROM files ORDER BY blob_id LIMIT 32) AS sample`;

/**
 * Whether the storage has none of the sampled files' blobs: it was emptied, is not mounted, or is
 * another installation's. Some damaged files are not that. It usually asks for one blob's size.
 */
export async function hasLostBlobs(
  sample: { id: string }[],
  store: BlobStore,
  { storageUrl, dataDir }: Pick<Config, 'storageUrl' | 'dataDir'>,
): Promise<boolean> {
  for (const { id } of sample) if ((await store.size(id)) !== undefined) return false;
  if (sample.length !== 1) return sample.length > 1;
  // One missing blob may be one damaged file. On disk, the folder that held it would still be there.
  if (storageUrl) return store.isEmpty();
  const names = await readdir(blobFolder(dataDir)).catch((): string[] => []);
  return !names.some((name) => name.length === 2);
}
