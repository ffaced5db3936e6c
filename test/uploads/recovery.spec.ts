import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, put, succeeded } from '../support/http.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import {
  askProgress,
  beginPut,
  download,
  putLink,
  query,
  sendChunk,
  stagedBlobsOf,
  usageOf,
} from '../support/uploads.js';

const FILE = randomBytes(300);

let server;
let other;
let tenant;

function pathOfBlob(id) {
  const found = readdirSync(server.dataDir, { recursive: true }).find((name) => name.endsWith(id));
  return join(server.dataDir, found);
}

async function restart() {
  await server.kill();
  await server.start();
}

beforeAll(async () => {
  server = await startServer({ MASTER_KEY: randomBytes(24).toString('hex') });
  const { DATABASE_URL, DATA_DIR, ADMIN_KEY, MASTER_KEY } = server.env;
  const shared = { DATABASE_URL, DATA_DIR, ADMIN_KEY, MASTER_KEY, PUBLIC_URL: server.url };
  other = await startServer(shared);
});
afterAll(async () => {
  await other?.stop();
  await server?.stop();
});
beforeEach(async () => {
  tenant = await createTenant(server);
});

/** Leaves every byte staged and no file, as a crash during assembly does. */
async function stallAssembly(finish) {
  const path = pathOfBlob((await stagedBlobsOf(tenant))[0]);
  renameSync(path, `${path}.away`);
  expect((await finish()).outcome).toBe('503 unavailable');
  renameSync(`${path}.away`, path);
}

describe('kill -9', () => {
  it('loses nothing that was acknowledged, and leaves nothing of what was not', async () => {
    const partials = () =>
      readdirSync(server.dataDir, { recursive: true }).filter((name) => name.endsWith('.partial'));
    const [replacing, creating, chunked] = await Promise.all(
      ['old', 'new', 'chunked'].map((name) => putLink(tenant, name, { maxUses: 1 })),
    );
    await tenant.upload('/old', 'old');
    await sendChunk(chunked, FILE, 0, 100);
    for (const upload of [
      await beginPut(replacing),
      await beginPut(creating),
      await beginPut(chunked, { headers: { 'content-range': 'bytes 100-299/300' } }),
    ]) {
      await upload.send(FILE.subarray(100, 200));
    }
    await tenant.upload('/last', FILE);
    await server.kill();
    expect(partials()).toHaveLength(3);
    await sql(server.databaseUrl, 'UPDATE loose_blobs SET sweep_after = now()');
    await server.start();

    expect((await download(tenant, '/last')).bytes).toEqual(FILE);
    expect((await download(tenant, '/old')).text).toBe('old');
    expect((await download(tenant, '/new')).outcome).toBe('404 not_found');
    expect((await askProgress(chunked, 300)).body.received).toEqual([[0, 99]]);
    expect(await usageOf(tenant)).toEqual({ stored: 303, staged: 100 });
    await eventually(() => expect(partials()).toEqual([]));

    expect((await put(creating, FILE)).outcome).toBe('201');
    expect((await sendChunk(chunked, FILE, 100, 300)).outcome).toBe('201');
    expect((await download(tenant, '/chunked')).bytes).toEqual(FILE);
  });
});

describe('two nodes', () => {
  it('take turns with chunks, and commit once when both get the last', async () => {
    const url = await putLink(tenant, 'a', { maxUses: 1 });
    await sendChunk(url, FILE, 0, 100);
    const second = await eventually(async () =>
      succeeded(await sendChunk(url, FILE, 50, 200, { via: other })),
    );
    expect(second.received).toEqual([[0, 199]]);

    const answers = await Promise.all(
      [server, other, server, other].map((via) => sendChunk(url, FILE, 200, 300, { via })),
    );
    const { data } = answers[0].body;
    for (const answer of answers) expect(answer).toMatchObject({ status: 201, body: { data } });
    expect((await download(tenant, '/a')).bytes).toEqual(FILE);
    expect(await usageOf(tenant)).toEqual({ stored: 300, staged: 0 });
  });
});

describe('an assembly that did not finish', () => {
  it.each([
    ['a progress query', (url) => askProgress(url, 300, { via: other })],
    ['any chunk', (url) => sendChunk(url, FILE, 10, 20, { via: other })],
  ])('is finished on another node by %s', async (_, nudge) => {
    const url = await putLink(tenant, 'a', { maxUses: 1 });
    await sendChunk(url, FILE, 0, 100);
    await stallAssembly(() => sendChunk(url, FILE, 100, 300));
    expect((await nudge(url)).outcome).toBe('201');
    expect((await download(tenant, '/a')).bytes).toEqual(FILE);
  });

  it('is finished by listing its parts', async () => {
    const begun = succeeded(await tenant.api('POST', '/uploads', { size: 300, path: '/a' }));
    const parts = `/uploads/${begun.uploadId}/parts`;
    const { uploadUrl } = begun.uploadParts.first;
    const { etag } = (await put(uploadUrl, FILE)).headers;
    await stallAssembly(() => tenant.api('PUT', `${parts}/0`, { etag }));
    expect((await tenant.api('GET', parts)).body.remainingUploadParts).toEqual([]);
    expect((await download(tenant, '/a')).bytes).toEqual(FILE);
    expect(server.output()).toContain('"status":503');
    expect(server.output()).not.toContain(uploadUrl.slice(-43));
  });
});

describe('staged blobs', () => {
  const isListed = async (id) =>
    (await sql(server.databaseUrl, 'SELECT FROM loose_blobs WHERE id = $1', [id])).length > 0;

  it('outlive a restart and the sweeps, unless their 24 hours are over', async () => {
    const live = await putLink(tenant, 'live');
    await sendChunk(await putLink(tenant, 'old'), FILE, 0, 50);
    const [oldBlob] = await stagedBlobsOf(tenant);
    const oldPath = pathOfBlob(oldBlob);
    await query(tenant, 'UPDATE staged_uploads SET expires_at = now() WHERE account_id = $1');
    await sendChunk(live, FILE, 0, 100);

    await restart();
    await eventually(async () => expect((await usageOf(tenant)).staged).toBe(100));
    await sql(server.databaseUrl, 'UPDATE loose_blobs SET sweep_after = now()');
    await restart();
    await eventually(() => expect(existsSync(oldPath)).toBe(false));

    expect((await sendChunk(live, FILE, 100, 300)).outcome).toBe('201');
    expect((await download(tenant, '/live')).bytes).toEqual(FILE);
  });

  it('are released when their file is committed', async () => {
    const url = await putLink(tenant, 'a');
    await sendChunk(url, FILE, 0, 100);
    const [blob] = await stagedBlobsOf(tenant);
    expect(await isListed(blob)).toBe(false);
    await sendChunk(url, FILE, 100, 300);
    expect(await isListed(blob)).toBe(true);
  });

  it('are released when their account is deleted', async () => {
    await sendChunk(await putLink(tenant, 'a'), FILE, 0, 100);
    const [blob] = await stagedBlobsOf(tenant);
    const path = pathOfBlob(blob);
    await tenant.api('DELETE', '', undefined, { as: server.adminKey });
    await eventually(async () => {
      expect(await query(tenant, 'SELECT FROM accounts WHERE id = $1')).toEqual([]);
    });
    expect((await isListed(blob)) || !existsSync(path)).toBe(true);
  });
});
