// `backup` and `restore`. They report on standard error, which leaves standard output to the archive.
import { checkArchive } from '../backup/archive-checker.js';
import { assertPathIsFree, openArchive, saveArchive } from '../backup/archive-file.js';
import { ArchiveReader, type Totals } from '../backup/archive.js';
import { backUp, nothingToBackUp } from '../backup/back-up.js';
import { readManifest, restore } from '../backup/restore.js';
import { readSettings } from '../platform/config/config.js';
import { readKeyFile } from '../platform/config/key-files.js';
import { hasCluster } from '../platform/embedded-postgres/cluster.js';
import { DamageReport } from './damage-report.js';
import { rethrow, withInstallation } from './maintenance.js';

export async function runBackup(path: string): Promise<void> {
  const settings = readSettings(process.env);
  assertPathIsFree(path);
  if (!settings.databaseUrl && !hasCluster(settings.dataDir)) throw nothingToBackUp();

  const damage = new DamageReport(console.error);
  const onReadError = (id: string, reason: string) =>
    console.error(`Blob ${id} cannot be read: ${reason}`);
  const written = await withInstallation(settings, 'read', async ({ client }, store) => {
    const { bytes, totals } = backUp({ client, store, onDamage: damage.add, onReadError });
    await saveArchive(path, bytes);
    return totals;
  }).catch(rethrow);

  console.error(`Backed up ${describe(written)}.`);
  console.error('The archive does not hold MASTER_KEY, and cannot be restored without it.');
  damage.assertNone(
    "The archive holds everything else, and can be restored. Keep older archives too, and check that DATA_DIR and STORAGE_URL are the server's.",
  );
}

export async function runRestore(path: string, { check }: { check?: boolean }): Promise<void> {
  const settings = readSettings(process.env);
  const masterKey = settings.masterKey ?? (await readKeyFile(settings.dataDir, 'master.key'));
  const keys = [masterKey, settings.previousMasterKey].filter((key) => key !== undefined);
  const archive = new ArchiveReader(await openArchive(path).catch(rethrow));
  const manifest = await readManifest(archive, keys).catch(rethrow);

  const damage = new DamageReport(console.error);
  if (check) {
    await checkArchive(archive, damage.add).catch(rethrow);
    damage.assertNone('Everything else in the archive is whole, and can be restored.');
    console.error(`The archive of ${manifest.createdAt} is whole, and MASTER_KEY opens it.`);
    return;
  }
  const onForeignTable = (name: string) =>
    console.error(`Left out the table ${name}, which is not Pathgate's.`);
  const read = await withInstallation(settings, 'write', (session, store) =>
    restore(archive, manifest, { ...session, store, onForeignTable, onDamage: damage.add }),
  ).catch(rethrow);
  console.error(`Restored ${describe(read)}, as they were at ${manifest.createdAt}.`);
  damage.assertNone('Everything else is restored, and the server can start.');
}

function describe({ rows, blobs, blobBytes }: Totals): string {
  const count = (number: number) => number.toLocaleString('en');
  return `${count(rows)} rows and ${count(blobs)} blobs (${count(blobBytes)} bytes)`;
}
