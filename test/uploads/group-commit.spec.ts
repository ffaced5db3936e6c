import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { fingerprintOf } from '../../dist/authorization/revocation-list/revocation-list.service.js';
import { folderAndBelow } from '../../src/signing/index.js';
import { holdLock } from '../support/account-lock.js';
import { call, eventually, get, put, succeeded } from '../support/http.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, download, putLink, query, usageOf } from '../support/uploads.js';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server?.stop());

const blobCount = async () =>
  (await readdir(join(server.dataDir, 'blobs'), { recursive: true }).catch(() => [])).filter(
    (name) => /\/[\w-]+$/.test(name),
  ).length;

const tally = (answers) => {
  const counts = {};
  for (const { outcome } of answers) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
};

const commitsOf = async (tenant) =>
  (await query(tenant, 'SELECT DISTINCT xmin::text FROM files WHERE account_id = $1')).length;

/**
 * Makes uploads wait behind one at `/first`, whose commit waits for the account's lock. `send`
 * starts `count` of them. Resolves once their bytes are stored, so that only their commit is left.
 */
async function queueUp(tenant, count, send) {
  const lock = await holdLock(tenant);
  const first = tenant.upload('/first', '');
  await eventually(async () => expect(await lock.waiting()).toBe(1));
  const before = await blobCount();
  const answers = Promise.all([first, ...send()]).then((all) => all.slice(1));
  await eventually(async () => expect(await blobCount()).toBe(before + count), 90_000);
  return { lock, answers };
}

/** Commits uploads as one group, which have all passed the early checks. */
async function finishTogether(tenant, uploads, statement) {
  const finishAll = () => uploads.map((upload) => upload.finish('12345'));
  const { lock, answers } = await queueUp(tenant, uploads.length, finishAll);
  await lock.release(statement);
  return answers;
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const beginMany = (count, begin) => Promise.all(times(count, begin));

it('commits the good uploads of a group, whatever is wrong with the others', async () => {
  const tenant = await createTenant(server);
  const key = await tenant.createKey();
  const begin = async (path, limits, options) =>
    beginPut(await putLink(tenant, path, limits), options);
  const revoked = await putLink(tenant, 'revoked');
  const unstorable = new PassThrough();
  const withNul = call('POST', `${tenant.base}/uploads/binary?filePath=/nul`, {
    as: tenant.key,
    headers: { 'x-upload-metadata': '{"a": "\\u0000"}' },
    body: unstorable,
  });
  const bad = [
    await begin('first', { overwrite: false }),
    await begin('first', {}, { headers: { 'if-none-match': '*' } }),
    await beginPut(tenant.fileUrl('/deleted-key'), { as: key.key }),
    await beginPut(revoked),
    { finish: (text) => unstorable.end(text) && withNul },
  ];
  const good = await beginMany(5, (index) => begin(`good/${index}`));
  const blobsBefore = await blobCount();

  // Revoked with the lock held, and no cache is told: only the commit itself can notice.
  const signature = new URL(revoked).searchParams.get('signature');
  const answers = await finishTogether(
    tenant,
    good.flatMap((upload, index) => [upload, bad[index]]),
    `WITH deleted AS (DELETE FROM api_keys WHERE id = '${key.id}')
     INSERT INTO revocations VALUES ($1, 'link:${fingerprintOf(signature)}', now(), 'infinity')`,
  );

  expect(answers.map(({ outcome }) => outcome)).toEqual(
    [
      '403 permission_denied',
      '412 precondition_failed',
      '403 invalid_credential',
      '403 revoked',
      '400 invalid_request',
    ].flatMap((refusal) => ['201', refusal]),
  );
  expect((await tenant.api('GET', '')).body.usage).toMatchObject({ files: 6, bytes: 25 });
  expect(await blobCount()).toBe(blobsBefore + 6);
});

it('fills a quota exactly', async () => {
  const tenant = await createTenant(server, { maxStorageBytes: 17 });
  const uploads = await beginMany(10, (n) => beginPut(tenant.fileUrl(`/${n}`), { as: tenant.key }));
  expect(tally(await finishTogether(tenant, uploads))).toEqual({ 201: 3, '413 quota_exceeded': 7 });
  expect((await usageOf(tenant)).stored).toBe(15);
});

it("spends a link's uses exactly, and none for a refused upload", async () => {
  const tenant = await createTenant(server);
  const [three, once] = [
    await putLink(tenant, 'a', { maxUses: 3 }),
    await putLink(tenant, 'first', { maxUses: 1 }),
  ];
  const uploads = await beginMany(8, () => beginPut(three));
  uploads.push(await beginPut(once, { headers: { 'if-none-match': '*' } }));
  expect(tally(await finishTogether(tenant, uploads))).toEqual({
    201: 3,
    '403 used_up': 5,
    '412 precondition_failed': 1,
  });
  expect((await put(once, 'x')).outcome).toBe('201');
});

it('judges uploads to one path in turn, and lists the blobs that they replace', async () => {
  const tenant = await createTenant(server);
  const loose = async () => (await sql(server.databaseUrl, 'SELECT FROM loose_blobs')).length;
  const before = await loose();
  const [anew, again] = [
    await putLink(tenant, 'a', { overwrite: false }),
    await putLink(tenant, 'b'),
  ];
  const uploads = await beginMany(8, (n) => beginPut(n < 4 ? anew : again));
  const answers = await finishTogether(tenant, uploads);

  expect(tally(answers.slice(0, 4))).toEqual({ 201: 1, '403 permission_denied': 3 });
  expect(new Set(answers.slice(4).map(({ body }) => body.data.id)).size).toBe(1);
  expect((await tenant.api('GET', '')).body.usage).toMatchObject({ files: 3, bytes: 10 });
  expect((await download(tenant, '/b')).text).toBe('12345');
  expect(await loose()).toBe(before + 3);
});

it('holds one connection for 800 uploads, and commits them in a few transactions', async () => {
  const [flooder, neighbour] = [await createTenant(server), await createTenant(server)];
  const { lock, answers } = await queueUp(flooder, 800, () =>
    times(800, (n) => put(flooder.fileUrl(`/${n}`), 'bytes', { as: flooder.key })),
  );
  try {
    expect(await lock.waiting()).toBe(1);
    await neighbour.upload('/a.txt', 'hello');
    expect((await download(neighbour, '/a.txt')).text).toBe('hello');
  } finally {
    await lock.release();
  }
  expect(tally(await answers)).toEqual({ 201: 800 });
  expect(await commitsOf(flooder)).toBeLessThan(35);
});

it("lets a manager's revocation pass the writes that it is meant to stop", async () => {
  const tenant = await createTenant(server);
  const token = await tenant.issueToken({
    access: { pathPermissions: folderAndBelow('/', 'write') },
  });
  const lock = await holdLock(tenant);
  const writes = times(50, (n) =>
    tenant.api('PUT', '/folders', { folderPath: `/${n}` }, { as: token }),
  );
  await eventually(async () => expect(await lock.waiting()).toBe(1));
  const revocation = tenant.api('POST', '/revocations', { token });
  await eventually(async () => expect(await lock.waiting()).toBe(2));
  await lock.release();

  succeeded(await revocation);
  expect(tally(await Promise.all(writes))).toEqual({ 200: 1, '401 revoked': 49 });
});

it("leaves connections for others while one account's queries are stuck", async () => {
  const [flooder, neighbour] = [await createTenant(server), await createTenant(server)];
  await Promise.all([flooder.upload('/a'), neighbour.upload('/a')]);
  const link = await flooder.sign({ filename: 'a', maxUses: 1000 });
  succeeded(await get(link));
  const lock = await holdLock(flooder, 'SELECT FROM link_uses WHERE account_id = $1 FOR UPDATE');
  const downloads = times(50, () => get(link));
  try {
    await eventually(async () => expect(await lock.waiting()).toBe(4));
    expect((await neighbour.api('GET', '/folders/list?folderPath=/')).outcome).toBe('200');
    expect(await lock.waiting()).toBe(4);
  } finally {
    await lock.release();
  }
  expect(tally(await Promise.all(downloads))).toEqual({ 200: 50 });
});

it('keeps every acknowledged upload of a group through kill -9, with exact usage', async () => {
  const tenant = await createTenant(server);
  const acknowledged = [];
  let sent = 0;
  async function keepSending() {
    for (;;) {
      const path = `/${sent++}`;
      await tenant.upload(path, path.repeat(100));
      acknowledged.push(path);
    }
  }

  for (let round = 1; round <= 2; round++) {
    const senders = Promise.allSettled(times(32, keepSending));
    await eventually(() => expect(acknowledged.length).toBeGreaterThan(300 * round));
    await server.kill('SIGKILL');
    for (const { reason } of await senders) expect(reason.code).toMatch(/^E(CONN|PIPE)/);
    await server.start();
  }

  const files = await query(tenant, 'SELECT path, size::int FROM files WHERE account_id = $1');
  const paths = files.map(({ path }) => path);
  expect(paths).toEqual(expect.arrayContaining(acknowledged));
  const texts = await Promise.all(paths.map(async (path) => (await download(tenant, path)).text));
  expect(texts).toEqual(paths.map((path) => path.repeat(100)));
  expect((await usageOf(tenant)).stored).toBe(files.reduce((sum, { size }) => sum + size, 0));
});
