import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { blobOf } from '../support/files.js';
import { get } from '../support/http.js';
import { createDatabase, refusalToStart, sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { download } from '../support/uploads.js';

let server, tenant;
const readiness = async () => (await get(`${server.url}/health/ready`)).outcome;
const listing = async () => (await readdir(server.dataDir)).sort();

async function without(name, work) {
  const [place, aside] = [join(server.dataDir, name), join(server.dataDir, '..', name)];
  await rename(place, aside);
  await work();
  await rm(place, { recursive: true, force: true });
  await rename(aside, place);
}

async function expectRefusal(line, changes) {
  const before = await listing();
  const lines = await refusalToStart({ ...server.env, ADMIN_KEY: '', ...changes });
  expect([lines, await listing()]).toEqual([[expect.stringMatching(line)], before]);
}

beforeAll(async () => {
  server = await startServer();
  tenant = await createTenant(server);
  await tenant.upload('/a', 'a');
});
afterAll(() => server.stop());

it('refuses a new embedded database beside old files', () =>
  expectRefusal(/blobs holds files, but there is no database in .*postgres\./, {
    DATABASE_URL: '',
  }));

it('refuses a new external database beside old files, and leaves it empty', async () => {
  const DATABASE_URL = await createDatabase();
  await expectRefusal(/holds files, but the database at DATABASE_URL is empty/, { DATABASE_URL });
  expect(await sql(DATABASE_URL, 'SELECT FROM pg_stat_user_tables')).toEqual([]);
});

it('refuses to start without master.key, and makes no new one', () =>
  without('master.key', () => expectRefusal(/MASTER_KEY is not set and DATA_DIR has no master/)));

it('refuses to start without the files', () =>
  without('blobs', () =>
    expectRefusal(/^The database lists files, but .*blobs does not hold them/),
  ));

it('is not ready while the files are gone, even if their folder is back', async () => {
  await without('blobs', async () => {
    expect(await readiness()).toBe('503 unavailable');
    await mkdir(join(server.dataDir, 'blobs'));
    expect(await readiness()).toBe('503 unavailable');
  });
  expect(await readiness()).toBe('200');
});

it('takes a damaged file for no more than that, even if it is the only one', async () => {
  const id = await blobOf(tenant, '/a');
  await rm(join(server.dataDir, 'blobs', id.slice(0, 2), id));
  await server.kill();
  await server.start();
  expect(await readiness()).toBe('200');
  await tenant.upload('/b', 'b');
  expect([await readiness(), (await download(tenant, '/b')).text]).toEqual(['200', 'b']);
});

it('starts without the files when it is told to', async () => {
  await server.kill();
  await rm(join(server.dataDir, 'blobs'), { recursive: true });
  await server.start({ SKIP_STORAGE_CHECK: 'true' });
  expect(await readiness()).toBe('200');
});
