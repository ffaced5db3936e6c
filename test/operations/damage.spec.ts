import { randomBytes, randomUUID } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { appendFile, mkdir, readFile, rm, truncate, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import pg from 'pg';
import { ArchiveReader, writeArchive } from '../../src/backup/archive.js';
import { verify } from '../../src/backup/verify.js';
import { DiskBlobStore } from '../../src/storage/disk-blob-store.js';
import { pathgate } from '../support/cli.js';
import { blobOf, multiply } from '../support/files.js';
import { succeeded } from '../support/http.js';
import { createDatabase, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { download, putLink, sendChunk, stagedBlobsOf } from '../support/uploads.js';

const MASTER_KEY = randomBytes(24).toString('hex');
const ODD_NAME = '/a\\b \u202egpj.exe';

let server, tenant;
const run = (...args) => pathgate(args, { env: server.env, cwd: dirname(server.dataDir) });
const placeOf = (id) => join(server.dataDir, 'blobs', id.slice(0, 2), id);
const blobAt = async (path) => placeOf(await blobOf(tenant, path));

/** The lines that name a file of the tenant, without their account and blob ids. */
const named = (text) =>
  text
    .split('\n')
    .filter((line) => line.startsWith(`${tenant.id} `))
    .map((line) => line.slice(tenant.id.length + 1).replace(/ blob [\w-]{36}/, ''))
    .sort();

beforeAll(async () => (server = await startServer({ MASTER_KEY })));
afterAll(() => server.stop());

describe('with whole files', () => {
  beforeAll(async () => {
    tenant = await createTenant(server);
    for (const path of ['/deleted', '/replaced', '/kept']) await tenant.upload(path, 'old');
    await tenant.upload('/empty', '');
  });

  it('verify shows progress, names nothing and exits 0', async () => {
    expect(await run('verify', '--hash')).toMatchObject({
      exitCode: 0,
      stdout: '',
      stderr:
        'Checking: 1 of 4 (25%)\nChecked the size and SHA-256 of 4 files and staged pieces.\n',
    });
  });

  it('verify does not report a file that is replaced or deleted while it runs', async () => {
    const swept = [await blobAt('/deleted'), await blobAt('/replaced')];
    async function change() {
      await tenant.upload('/replaced', 'longer');
      succeeded(await tenant.api('DELETE', '/files?filePath=/deleted'));
      for (const place of swept) await rm(place);
    }
    const disk = new DiskBlobStore(join(server.dataDir, 'blobs'));
    let changed;
    const store = {
      check: () => disk.check(),
      size: (id) => (changed ??= change()).then(() => disk.size(id)),
    };
    const client = new pg.Client(server.databaseUrl);
    await client.connect();
    const damaged = [];
    const onDamage = ({ path }) => damaged.push(path);

    const checked = await verify({ client, store, onDamage, onProgress() {} }).finally(() =>
      Promise.all([client.end(), disk.close()]),
    );

    expect([checked, damaged]).toEqual([4, []]);
  });

  it('verify creates no folder for a store that is missing', async () => {
    const DATA_DIR = join(server.dataDir, 'unmounted');
    const env = { ...server.env, DATA_DIR };
    const { exitCode, stdout } = await pathgate(['verify'], { env, cwd: server.dataDir });
    expect([exitCode, existsSync(DATA_DIR)]).toEqual([1, false]);
    expect(named(stdout)).toContain('/kept: is missing');
  });

  it('verify says so when there is no installation', async () => {
    const DATA_DIR = join(server.dataDir, 'absent');
    for (const env of [{ DATA_DIR }, { DATA_DIR, DATABASE_URL: await createDatabase() }]) {
      expect(await pathgate(['verify'], { env, cwd: server.dataDir })).toMatchObject({
        exitCode: 1,
        stderr: expect.stringMatching(/^There is no Pathgate here to verify.*\n$/),
      });
    }
  });
});

describe('with damaged files', () => {
  const WRONG_SIZE = [
    '/a\\b \\u{202e}gpj.exe: is missing',
    '/copy-1: has 4 bytes instead of 10',
    '/half (an unfinished upload, from byte 3): has 1 bytes instead of 4',
    '/long: has 11 bytes instead of 10',
    '/short: has 4 bytes instead of 10',
  ];
  const ALL = [...WRONG_SIZE, '/flipped: has the wrong SHA-256'].sort();
  let halfDone;

  beforeAll(async () => {
    tenant = await createTenant(server);
    for (const path of ['/whole', '/short', '/long', '/flipped', ODD_NAME]) {
      await tenant.upload(path, '0123456789');
    }
    await multiply(tenant, '/short', 1, "'/copy-' || n");
    halfDone = await putLink(tenant, 'half');
    succeeded(await sendChunk(halfDone, Buffer.from('0123456'), 3, 7));

    await truncate(placeOf((await stagedBlobsOf(tenant))[0]), 1);
    await truncate(await blobAt('/short'), 4);
    await appendFile(await blobAt('/long'), 'x');
    await writeFile(await blobAt('/flipped'), '0123456780');
    await rm(await blobAt(ODD_NAME));
  });

  it.each([
    [[], WRONG_SIZE],
    [['--hash'], ALL],
  ])('verify %j names each, and exits 1', async (flags, lines) => {
    const { exitCode, stdout, stderr } = await run('verify', ...flags);
    expect([exitCode, named(stdout)]).toEqual([1, lines]);
    expect(stderr).toContain(`${lines.length} files are damaged.`);
  });

  it('backup, restore --check and restore name each, and keep everything else', async () => {
    const target = {
      DATA_DIR: `${server.dataDir}-2`,
      DATABASE_URL: await createDatabase(),
      MASTER_KEY,
    };
    const results = [
      await run('backup', 'damaged'),
      await run('restore', '--check', 'damaged'),
      await pathgate(['restore', 'damaged'], { env: target, cwd: dirname(server.dataDir) }),
    ];
    for (const { exitCode, stderr } of results) expect([exitCode, named(stderr)]).toEqual([1, ALL]);

    const via = await startServer(target);
    const answer = await download(tenant, '/whole', { via }).finally(() => via.stop());
    expect(answer.text).toBe('0123456789');
  });

  it('a short piece never becomes a file', async () => {
    expect((await sendChunk(halfDone, Buffer.from('0123456'), 0, 3)).outcome).toBe(
      '503 unavailable',
    );
    expect((await download(tenant, '/half')).outcome).toBe('404 not_found');
  });

  it('backup and verify go on past a blob that cannot be read', async () => {
    const place = await blobAt('/long');
    await rm(place);
    await mkdir(place);
    await writeFile(join(place, randomUUID()), '');

    const backup = await run('backup', 'unreadable');
    expect(backup.stderr).toMatch(/cannot be read.*^Backed up .*^6 files are damaged/ms);
    expect(named((await run('verify', '--hash')).stdout)).toContainEqual(
      expect.stringMatching(/^\/long: cannot be read/),
    );
  });
});

it('restore --check finds a short blob in an archive of format 1', async () => {
  const source = new ArchiveReader(createReadStream('test/releases/format-1/backup.pathgate'));
  let cut;
  async function* withOneBlobCut() {
    for (let entry; (entry = await source.next()).kind !== 'end';) {
      const body = await buffer(source.body());
      if (entry.kind === 'blob' && body.length > 0) cut ??= entry;
      yield { entry, body: [entry === cut ? body.subarray(1) : body] };
    }
  }
  const input = await buffer(writeArchive(withOneBlobCut()));
  const { settings } = JSON.parse(await readFile('test/releases/format-1/manifest.json', 'utf8'));

  const env = { MASTER_KEY: settings.MASTER_KEY };
  expect(
    await pathgate(['restore', '--check', '-'], { env, cwd: server.dataDir, input }),
  ).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(`^\\w+ /.+: blob ${cut.id} has \\d+ bytes instead of`),
  });
});
