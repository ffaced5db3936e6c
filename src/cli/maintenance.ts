// What `backup`, `restore` and `verify` share.
import type { Settings } from '../platform/config/config.js';
import { explainDatabaseError } from '../platform/database/database-errors.js';
import { withSession, type Session } from '../platform/database/session.js';
import { findEmbeddedPostgres } from '../platform/embedded-postgres/embedded-postgres.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { ApiError } from '../policy/errors.js';
import type { BlobStore } from '../storage/blob-store.js';
import { ReadOnlyDiskStore } from '../storage/read-only-disk-store.js';
import { blobFolder, createBlobStore } from '../storage/storage.module.js';
import { openDatabase } from './installation.js';

/** Uses a running server's embedded database, or else runs it for as long as `work` takes. */
export async function withInstallation<Result>(
  settings: Settings,
  access: 'read' | 'write',
  work: (session: Session, store: BlobStore) => Promise<Result>,
): Promise<Result> {
  const databaseUrl = settings.databaseUrl ?? (await findEmbeddedPostgres(settings.dataDir));
  const store =
    access === 'read' && !settings.storageUrl
      ? new ReadOnlyDiskStore(blobFolder(settings.dataDir))
      : await createBlobStore(settings);
  const database = await openDatabase({ ...settings, databaseUrl }, console.error);
  try {
    const options = { readOnly: access === 'read', log: console.error };
    return await withSession(database.url, options, (session) => work(session, store));
  } finally {
    await Promise.all([store.close(), database.stop()]);
  }
}

/** The operator can fix a file, storage or database error, so it is shown without a stack. */
export function rethrow(error: unknown): never {
  const isExternal =
    error instanceof ApiError || 'syscall' in (error as Error) || explainDatabaseError(error);
  throw isExternal ? new StartupError(`Failed: ${(error as Error).message}`) : error;
}
