import { pipeline } from 'node:stream/promises';
import type { ClientBase } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { MigrationExecutor, type QueryRunner } from 'typeorm';
import { MIGRATIONS } from '../platform/database/migrations/index.js';
import type { Session } from '../platform/database/session.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { installQueue } from '../platform/job-queue/boss.js';
import { opensRootKey } from '../platform/secrets/root-key.js';
import type { BlobStore } from '../storage/blob-store.js';
import { ArchiveChecker } from './archive-checker.js';
import type { ArchiveReader, Manifest, Table, Totals } from './archive.js';
import { countBytes } from './back-up.js';
import { hasTables, listBlobs, listTables } from './catalog.js';
import type { OnDamage } from './damage.js';

export interface RestoreTarget extends Session {
  store: BlobStore;
  /** Called for each table in the archive that is not Pathgate's. Such a table is skipped. */
  onForeignTable(name: string): void;
  /** Called for each record whose blob is damaged. It is restored as it is. */
  onDamage: OnDamage;
}

/** Reads an archive's first entry, and refuses one that this version or these keys cannot use. */
export async function readManifest(
  archive: ArchiveReader,
  masterKeys: string[],
): Promise<Manifest> {
  const manifest = (await archive.next()) as Manifest;
  if (manifest.migrations.some((name) => !MIGRATIONS.some((known) => known.name === name))) {
    throw new StartupError(
      `The archive is from a newer Pathgate (${manifest.version}). Restore it with that version or a later one.`,
    );
  }
  const salt = Buffer.from(manifest.rootKey.salt, 'base64');
  const sealed = Buffer.from(manifest.rootKey.sealed, 'base64');
  if (masterKeys.some((key) => opensRootKey(key, { salt, sealed }))) return manifest;
  const problem = masterKeys.length > 0 ? 'is not the key of this archive' : 'is not set';
  throw new StartupError(
    `MASTER_KEY ${problem}. Set the one that the server had at ${manifest.createdAt}, or copy its master.key into DATA_DIR.`,
  );
}

/** The schema and its rows commit together, after the last checksum. A failure leaves nothing. */
export async function restore(
  archive: ArchiveReader,
  manifest: Manifest,
  target: RestoreTarget,
): Promise<Totals> {
  const { runner, client, store } = target;
  // The session holds the migration lock, so a server that starts meanwhile waits for the restore.
  await assertEmpty(target);
  await installQueue(runner);

  await runner.startTransaction();
  await migrateTo(runner, manifest.migrations);
  const tables = await listTables(client);
  const totals = { rows: 0, blobs: 0, blobBytes: 0 };
  const checker = new ArchiveChecker(target.onDamage);
  let entry = await archive.next();
  for (; entry.kind === 'table'; entry = await archive.next()) {
    const { name } = entry;
    if (!tables.some((table) => table.name === name)) target.onForeignTable(name);
    else totals.rows += await loadTable(client, entry, checker.table(entry, archive.body()));
  }
  for (const { name, value } of manifest.sequences) {
    await client.query('SELECT setval(to_regclass($1), $2)', [name, value]);
  }

  let lastBlob = '';
  try {
    for (; entry.kind === 'blob'; entry = await archive.next()) {
      lastBlob = entry.id;
      const size = await checker.recordedSize(entry.id);
      await store.write(entry.id, countBytes(checker.blob(entry.id, archive.body()), totals), size);
      totals.blobs++;
    }
    await checker.finish();
  } catch (error) {
    // If this fails too, the next attempt says that the store is not empty.
    await removeBlobs(target, tables, lastBlob).catch(() => undefined);
    throw error;
  }
  await runner.commitTransaction();
  await client.query('ANALYZE');
  return totals;
}

/** Two installations on one store would sweep away each other's blobs. */
async function assertEmpty({ client, store }: RestoreTarget): Promise<void> {
  if (await hasTables(client)) {
    throw new StartupError(
      'The database is not empty. Restore into a new database or a new DATA_DIR, before any server has started on it.',
    );
  }
  if (!(await store.isEmpty())) {
    throw new StartupError(
      'The storage is not empty. Restore into a new DATA_DIR, or a STORAGE_URL with a new prefix.',
    );
  }
}

/** Builds the schema that the rows came from. The next start applies any later migrations. */
async function migrateTo(runner: QueryRunner, names: string[]): Promise<void> {
  const { dataSource } = runner;
  const migrations = dataSource.migrations.filter(({ constructor }) =>
    names.includes(constructor.name),
  );
  dataSource.migrations.splice(0, Infinity, ...migrations);
  await new MigrationExecutor(dataSource, runner).executePendingMigrations();
}

async function loadTable(
  client: ClientBase,
  { name, columns }: Table,
  body: AsyncIterable<Buffer>,
): Promise<number> {
  const rows = client.query(copyFrom(`COPY ${name} (${columns.join()}) FROM STDIN`));
  await pipeline(body, rows);
  return rows.rowCount;
}

/** An archive has its blobs in order, so those up to `last` are the ones that were written. */
async function removeBlobs(
  { client, store }: RestoreTarget,
  tables: Table[],
  last: string,
): Promise<void> {
  for await (const id of await listBlobs(client, tables)) {
    if (id > last) return;
    await store.delete(id);
  }
}
