import { randomBytes, randomUUID } from 'node:crypto';
import { mkdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { ADVISORY_LOCKS } from '../../dist/platform/database/data-source.js';
import { blobOf, isStored, multiply, publicTo, putFolder } from '../support/files.js';
import { call, eventually, get, succeeded } from '../support/http.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import {
  beginPut,
  download,
  putLink,
  query,
  sendChunk,
  stagedBlobsOf,
} from '../support/uploads.js';

// The ledger is shared by all accounts, so these tests have their own server.
let server;
let tenant;

const inDatabase = (text, values) => sql(server.databaseUrl, text, values);
const remove = (path) => tenant.api('DELETE', `/files?filePath=${path}`);
const copy = (source, destination) => tenant.api('POST', '/files/copy', { source, destination });
const endGrace = () =>
  inDatabase("UPDATE loose_blobs SET sweep_after = now() - interval '1 second'");

async function deleteAccount(account) {
  succeeded(await account.api('DELETE', '', undefined, { as: server.adminKey }));
  await eventually(async () => {
    expect(await query(account, 'SELECT FROM accounts WHERE id = $1')).toEqual([]);
  });
}

/** Deleting an account queues the sweep, ahead of the step that removes the account's row. */
async function sweep() {
  const bystander = await createTenant(server);
  await bystander.upload('/a');
  await deleteAccount(bystander);
  await eventually(async () => expect(await inDatabase('SELECT FROM pgboss.job')).toEqual([]));
}

async function sweepAll() {
  await endGrace();
  await sweep();
}

beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

beforeEach(async () => {
  tenant = await createTenant(server);
  await tenant.upload('/a', 'bytes');
});

describe('the blob sweep', () => {
  it.each([
    ['deleted', () => remove('/a')],
    ['overwritten', () => tenant.upload('/a', 'newer')],
    ['copied over', () => tenant.upload('/b').then(() => copy('/b', '/a'))],
  ])('removes the bytes of a file that was %s, after their grace', async (_, release) => {
    const blob = await blobOf(tenant, '/a');
    await release();
    await sweep();
    expect(isStored(tenant, blob)).toBe(true);
    await sweepAll();
    expect(isStored(tenant, blob)).toBe(false);
  });

  it('keeps a blob until its last copy has gone', async () => {
    const blob = await blobOf(tenant, '/a');
    await copy('/a', '/b');
    await copy('/b', '/b');
    await remove('/a');
    await sweepAll();
    expect(isStored(tenant, blob)).toBe(true);
    await remove('/b');
    await sweepAll();
    expect(isStored(tenant, blob)).toBe(false);
  });

  it('goes on past one batch', async () => {
    await inDatabase(
      'INSERT INTO loose_blobs SELECT gen_random_uuid(), now() FROM generate_series(1, 100)',
    );
    await sweepAll();
    expect(await inDatabase('SELECT FROM loose_blobs')).toEqual([]);
  });

  it('goes on past a blob that cannot be deleted, and tries it again', async () => {
    const stuck = randomUUID();
    const folder = join(server.dataDir, 'blobs', stuck.slice(0, 2), stuck);
    mkdirSync(folder, { recursive: true });
    await inDatabase("INSERT INTO loose_blobs VALUES ($1, now() - interval '1 day')", [stuck]);
    await inDatabase(
      'INSERT INTO loose_blobs SELECT gen_random_uuid(), now() FROM generate_series(1, 100)',
    );
    await sweepAll();
    expect(await inDatabase('SELECT id FROM loose_blobs')).toEqual([{ id: stuck }]);
    rmdirSync(folder);
    await sweepAll();
    expect(await inDatabase('SELECT FROM loose_blobs')).toEqual([]);
  });

  it('keeps the chunks of an unfinished upload', async () => {
    const [file, link] = [randomBytes(20), await putLink(tenant, 'big')];
    await sendChunk(link, file, 0, 10);
    await sweepAll();
    expect((await sendChunk(link, file, 10, 20)).outcome).toBe('201');
    expect((await download(tenant, '/big')).bytes).toEqual(file);
  });

  it.each([
    ['is still on time', sweep, '201', 'newer'],
    ['was swept during an outage', sweepAll, '503 unavailable', 'bytes'],
    ['fell due, and may have been swept', endGrace, '503 unavailable', 'bytes'],
  ])('leaves no file without bytes when an upload %s', async (_, meanwhile, outcome, text) => {
    await sweepAll();
    const upload = await beginPut(tenant.fileUrl('/a'), { as: tenant.key });
    await upload.send('new');
    await eventually(async () =>
      expect(await inDatabase('SELECT FROM loose_blobs')).toHaveLength(1),
    );
    await meanwhile();
    expect((await upload.finish('er')).outcome).toBe(outcome);
    expect((await download(tenant, '/a')).text).toBe(text);
  });

  it('waits for a backup', async () => {
    const blob = await blobOf(tenant, '/a');
    await remove('/a');
    const backup = new pg.Client(server.databaseUrl);
    await backup.connect();
    await backup.query('SELECT pg_advisory_lock($1)', [ADVISORY_LOCKS.backup]);
    await sweepAll();
    await backup.query('SELECT pg_advisory_unlock_all()').finally(() => backup.end());
    expect(isStored(tenant, blob)).toBe(true);
    await sweep();
    expect(isStored(tenant, blob)).toBe(false);
  });

  it('keeps exactly the referenced blobs while copies race with deletions', async () => {
    const paths = Array.from({ length: 8 }, (_, n) => `/race/${n}`);
    await Promise.all(paths.map((path) => tenant.upload(`${path}-0`)));
    const blobs = await Promise.all(paths.map((path) => blobOf(tenant, `${path}-0`)));

    // Every other file is moved with care. The rest are deleted while they are being copied.
    const move = async (path, index) => {
      for (let step = 0; step < 20; step++) {
        const copying = copy(`${path}-${step}`, `${path}-${step + 1}`);
        if (index % 2 === 0) succeeded(await copying);
        await Promise.all([copying, remove(`${path}-${step}`)]);
      }
    };
    let isMoving = true;
    const moves = Promise.all(paths.map(move)).finally(() => (isMoving = false));
    const endGraceOfOurs = () =>
      inDatabase('UPDATE loose_blobs SET sweep_after = now() WHERE id = ANY ($1)', [blobs]);
    while (isMoving) await endGraceOfOurs().then(sweep);
    await moves;
    await sweepAll();

    const rows = await query(
      tenant,
      "SELECT blob_id FROM files WHERE account_id = $1 AND path != '/a'",
    );
    expect(rows.length).toBeGreaterThanOrEqual(4);
    expect(blobs.filter((blob) => isStored(tenant, blob)).sort()).toEqual(
      rows.map(({ blob_id }) => blob_id).sort(),
    );
  });
});

describe('deleting an account', () => {
  it("removes its files, copies and unfinished uploads, and no other account's", async () => {
    const neighbour = await createTenant(server);
    await neighbour.upload('/a', 'bytes');
    await multiply(tenant, '/a', 1200, "'/copies/' || n");
    await sendChunk(await putLink(tenant, 'big'), randomBytes(20), 0, 10);
    const [blob, [chunk]] = [await blobOf(tenant, '/a'), await stagedBlobsOf(tenant)];

    await deleteAccount(tenant);
    await eventually(() => expect(isStored(tenant, blob)).toBe(false));
    await sweepAll();
    expect(isStored(tenant, chunk)).toBe(false);
    expect((await download(neighbour, '/a')).text).toBe('bytes');
  });

  it('leaves nothing to a new account with the same id', async () => {
    await putFolder(tenant, '/', publicTo(['*']));
    const link = await tenant.sign({ filename: 'a' });
    expect((await get(tenant.fileUrl('/a'))).text).toBe('bytes');
    await deleteAccount(tenant);

    const json = { name: 'Heir', id: tenant.id };
    const { apiKey } = succeeded(
      await call('POST', `${server.url}/v2/accounts`, { as: server.adminKey, json }),
    );
    const answers = [
      await get(tenant.fileUrl('/a'), { as: apiKey.key }),
      await get(tenant.fileUrl('/a')),
      await get(link),
    ];
    expect(answers.map(({ outcome }) => outcome)).toEqual([
      '404 not_found',
      '401 credential_missing',
      '403 signature_mismatch',
    ]);
  });
});
