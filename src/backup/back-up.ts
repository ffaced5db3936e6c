import type { ClientBase } from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import { VERSION } from '../platform/config/config.js';
import { ADVISORY_LOCKS } from '../platform/database/data-source.js';
import { StartupError } from '../platform/errors/startup-error.js';
import { BLOB_MISSING, type BlobStore } from '../storage/blob-store.js';
import { ArchiveChecker } from './archive-checker.js';
import { writeArchive, type Item, type Manifest, type Totals } from './archive.js';
import { listBlobs, listSequences, listTables } from './catalog.js';
import type { OnDamage } from './damage.js';

export interface BackupSource {
  client: ClientBase;
  store: BlobStore;
  /** Called for each record whose blob is damaged. The archive gets what is left of the blob. */
  onDamage: OnDamage;
  /** Called with the reason when a blob is there but cannot be read. */
  onReadError(id: string, reason: string): void;
}

/** Streams a consistent snapshot, even of a running server. `totals` is final when `bytes` ends. */
export function backUp(source: BackupSource): { bytes: AsyncIterable<Buffer>; totals: Totals } {
  const totals = { rows: 0, blobs: 0, blobBytes: 0 };
  return { bytes: writeArchive(itemsOf(source, totals)), totals };
}

async function* itemsOf(source: BackupSource, totals: Totals): AsyncGenerator<Item> {
  const { client } = source;
  // This lock pauses the blob sweep. Blobs never change, so all of the snapshot's stay readable.
  await client.query('SELECT pg_advisory_lock($1)', [ADVISORY_LOCKS.backup]);
  await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  const tables = await listTables(client);
  if (!tables.some(({ name }) => name === 'root_key')) throw nothingToBackUp();
  // A migration that rewrote a table would leave it empty in this snapshot.
  await client.query(`LOCK ${tables.map(({ name }) => name).join()} IN ACCESS SHARE MODE`);

  const checker = new ArchiveChecker(source.onDamage);
  yield { entry: await manifestOf(client) };
  for (const table of tables) {
    const rows = client.query(
      copyTo(`COPY (SELECT ${table.columns.join()} FROM ${table.name}) TO STDOUT`),
    );
    // Nothing reads it yet. If it fails meanwhile, its reader finds it destroyed.
    rows.on('error', () => undefined);
    yield { entry: table, body: checker.table(table, rows) };
    totals.rows += rows.rowCount;
  }
  const blobs = await listBlobs(client, tables);
  // The blobs may take hours, and an open snapshot would hold back vacuum all that time.
  await client.query('COMMIT');

  for await (const id of blobs) {
    const body = await source.store.read(id).catch((error: unknown) => skipBlob(source, id, error));
    if (!body) continue;
    body.on('error', () => undefined);
    totals.blobs++;
    const bytes = checker.blob(id, readableBytes(source, id, body));
    yield { entry: { kind: 'blob', id }, body: countBytes(bytes, totals) };
  }
  await checker.finish();
}

async function* readableBytes(
  source: BackupSource,
  id: string,
  body: AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    await skipBlob(source, id, error);
  }
}

/** One bad blob must not cost the operator all the others. A store that is down ends the backup. */
async function skipBlob(source: BackupSource, id: string, error: unknown): Promise<void> {
  const { message } = error as Error;
  if (message === BLOB_MISSING) return;
  await source.store.check();
  source.onReadError(id, message);
}

export async function* countBytes(
  body: AsyncIterable<Buffer>,
  totals: Totals,
): AsyncGenerator<Buffer> {
  for await (const chunk of body) {
    totals.blobBytes += chunk.length;
    yield chunk;
  }
}

async function manifestOf(client: ClientBase): Promise<Manifest> {
  const migrations = await client.query<{ name: string }>('SELECT name FROM migrations');
  const keys = await client.query<Manifest['rootKey']>(
    "SELECT encode(salt, 'base64') AS salt, encode(sealed, 'base64') AS sealed FROM root_key",
  );
  const [rootKey] = keys.rows;
  if (!rootKey) throw nothingToBackUp();
  return {
    kind: 'manifest',
    version: VERSION,
    createdAt: new Date().toISOString(),
    migrations: migrations.rows.map(({ name }) => name),
    rootKey,
    sequences: await listSequences(client),
  };
}

export function nothingToBackUp(): StartupError {
  return new StartupError(
    'There is no Pathgate here to back up. Set DATA_DIR and DATABASE_URL as the server has them.',
  );
}
