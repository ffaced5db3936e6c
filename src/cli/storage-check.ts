// The database and the storage are halves of one installation. Neither may start without the other.
import { existsSync } from 'node:fs';
import type { ClientBase } from 'pg';
import { hasLostBlobs, SAMPLE_BLOBS } from '../files/blobs/lost-blobs.js';
import type { Settings } from '../platform/config/config.js';
import { clusterFolder } from '../platform/embedded-postgres/cluster.js';
import { StartupError } from '../platform/errors/startup-error.js';
import type { BlobStore } from '../storage/blob-store.js';
import { blobFolder, createBlobStore } from '../storage/storage.module.js';

/** For a new database. This is the only chance to tell, so a storage that is down stops the start. */
export async function assertStorageIsUnused(settings: Settings): Promise<void> {
  const { storageUrl, databaseUrl, dataDir } = settings;
  if (settings.skipStorageCheck || (!storageUrl && !existsSync(blobFolder(dataDir)))) return;
  const isEmpty = await withStore(settings, (store) => store.isEmpty()).catch((error: unknown) => {
    throw new StartupError(`Cannot read ${storageOf(settings)}. ${(error as Error).message}`);
  });
  if (isEmpty) return;
  const problem = databaseUrl
    ? 'the database at DATABASE_URL is empty. Correct DATABASE_URL'
    : `there is no database in ${clusterFolder(dataDir)}. Put it back, set DATABASE_URL`;
  throw new StartupError(
    `${storageOf(settings)} holds files, but ${problem}, or restore a backup into a new storage. ` +
      'To start empty all the same, set SKIP_STORAGE_CHECK=true for one start.',
  );
}

/** For a database in use. A storage that is down does not stop the start: the node is not ready. */
export async function assertStorageHasFiles(settings: Settings, client: ClientBase): Promise<void> {
  if (settings.skipStorageCheck) return;
  const { rows } = await client.query<{ id: string }>(SAMPLE_BLOBS);
  if (rows.length === 0) return;
  const isLost = await withStore(settings, (store) => hasLostBlobs(rows, store, settings)).catch(
    () => false,
  );
  if (!isLost) return;
  throw new StartupError(
    `The database lists files, but ${storageOf(settings)} does not hold them. Put them back, ` +
      'correct DATA_DIR or STORAGE_URL, or restore a backup. To start without them, set SKIP_STORAGE_CHECK=true.',
  );
}

async function withStore<Result>(
  settings: Settings,
  work: (store: BlobStore) => Promise<Result>,
): Promise<Result> {
  const store = await createBlobStore(settings);
  try {
    // On S3 this gives up sooner than other calls do. On disk it would create the folder.
    if (settings.storageUrl) await store.check();
    return await work(store);
  } finally {
    await store.close();
  }
}

function storageOf({ storageUrl, dataDir }: Settings): string {
  return storageUrl ?? blobFolder(dataDir);
}
