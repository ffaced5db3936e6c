// `backup` and `restore`. They report on standard error, which leaves standard output to the archive.
import { existsSync } from 'node:fs';
import { assertPathIsFree, openArchive, saveArchive } from '../backup/archive-file.js';
import { ArchiveReader, type Totals } from '../backup/archive.js';
import { backUp, nothingToBackUp } from '../backup/back-up.js';
import { readManifest, restore } from '../backup/restore.js';
import { readSettings, type Settings } from '../platform/config/config.js';
import { readKeyFile } from '../platform/config/key-files.js';
import { explainDatabaseError } from '../platform/database/database-errors.js';
import { withSession, type Session } from '../platform/database/session.js';
import { clusterFolder } from '../platform/embedded-postgres/cluster.js';
import { findEmbeddedPostgres } from '../platform/embedded-postgres/embedded-postgres.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { ApiError } from '../policy/errors.js';
import type { BlobStore } from '../storage/blob-store.js';
import { createBlobStore } from '../storage/storage.module.js';
import { openDatabase } from './installation.js';

export async function runBackup(path: string): Promise<void> {
  const settings = readSettings(process.env);
  assertPathIsFree(path);
  if (!settings.databaseUrl && !existsSync(clusterFolder(settings.dataDir)))
    throw nothingToBackUp();

  let missing = 0;
  function onMissing(id: string): void {
    missing++;
    console.error(`Blob ${id} is missing from storage.`);
  }
  const written = await withInstallation(settings, 'read', async ({ client }, store) => {
    const { bytes, totals } = backUp({ client, store, onMissing });
    await saveArchive(path, bytes);
    return totals;
  }).catch(rethrow);

  console.error(`Backed up ${describe(written)}.`);
  console.error('The archive does not hold MASTER_KEY, and cannot be restored without it.');
  if (missing > 0) {
    throw new StartupError(
      `The archive lacks ${missing} of the blobs. Check that DATA_DIR and STORAGE_URL are the server's.`,
    );
  }
}

export async function runRestore(path: string, { check }: { check?: boolean }): Promise<void> {
  const settings = readSettings(process.env);
  const masterKey = settings.masterKey ?? (await readKeyFile(settings.dataDir, 'master.key'));
  const keys = [masterKey, settings.previousMasterKey].filter((key) => key !== undefined);
  const archive = new ArchiveReader(await openArchive(path).catch(rethrow));
  const manifest = await readManifest(archive, keys).catch(rethrow);

  if (check) {
    while ((await archive.next().catch(rethrow)).kind !== 'end');
    console.error(`The archive of ${manifest.createdAt} is whole, and MASTER_KEY opens it.`);
    return;
  }
  const onForeignTable = (name: string) =>
    console.error(`Left out the table ${name}, which is not Pathgate's.`);
  const read = await withInstallation(settings, 'write', (session, store) =>
    restore(archive, manifest, { ...session, store, onForeignTable }),
  ).catch(rethrow);
  console.error(`Restored ${describe(read)}, as they were at ${manifest.createdAt}.`);
}

/** Uses a running server's embedded database, or else runs it for as long as `work` takes. */
async function withInstallation<Result>(
  settings: Settings,
  access: 'read' | 'write',
  work: (session: Session, store: BlobStore) => Promise<Result>,
): Promise<Result> {
  const databaseUrl = settings.databaseUrl ?? (await findEmbeddedPostgres(settings.dataDir));
  const store = await createBlobStore(settings);
  const database = await openDatabase({ ...settings, databaseUrl }, console.error);
  try {
    const options = { readOnly: access === 'read', log: console.error };
    return await withSession(database.url, options, (session) => work(session, store));
  } finally {
    await Promise.all([store.close(), database.stop()]);
  }
}

/** The operator can fix a file, storage or database error, so it is shown without a stack. */
function rethrow(error: unknown): never {
  const isExternal =
    error instanceof ApiError || 'syscall' in (error as Error) || explainDatabaseError(error);
  throw isExternal ? new StartupError(`Failed: ${(error as Error).message}`) : error;
}

function describe({ rows, blobs, blobBytes }: Totals): string {
  const count = (number: number) => number.toLocaleString('en');
  return `${count(rows)} rows and ${count(blobs)} blobs (${count(blobBytes)} bytes)`;
}
