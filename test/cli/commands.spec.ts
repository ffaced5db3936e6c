import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathgate } from '../support/cli.js';
import { get, put } from '../support/http.js';
import { freePort } from '../support/server.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const folder = mkdtempSync(join(tmpdir(), 'pathgate-cli-'));
const as = (key) => (args, input) =>
  pathgate(args, {
    cwd: folder,
    input,
    env: { PATHGATE_URL: sharedServer.url, PATHGATE_KEY: key },
  });
const admin = as(sharedServer.adminKey);

let tenant;
let manager;

beforeAll(async () => {
  tenant = await createTenant();
  manager = as(tenant.key);
  await tenant.upload('/ann/a.txt', 'hello');
});
afterAll(() => rmSync(folder, { recursive: true }));

it('creates, lists, suspends and deletes an account', async () => {
  const { id, apiKey } = (await admin(['accounts', 'create', 'Acme & <Co>', '--json'])).json;
  expect((await admin(['accounts', 'list'])).stdout).toMatch(
    new RegExp(`^${id} +Acme & <Co> +active +0 +0 B$`, 'm'),
  );

  await admin(['accounts', 'update', id, '--status', 'suspended']);
  expect(await as(apiKey.key)(['accounts', 'show'])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/^account_suspended: /),
  });

  expect((await admin(['accounts', 'delete', id])).exitCode).toBe(2);
  expect((await admin(['accounts', 'delete', id, '--yes'])).exitCode).toBe(0);
  expect((await admin(['accounts', 'show', id, '--json'])).json.error.code).toBe('not_found');
});

it('creates a limited key, lists it without its secret, and deletes it', async () => {
  const { id, key } = (await manager(['keys', 'create', '--read', 'ann', '--json'])).json;
  expect((await get(tenant.fileUrl('/ann/a.txt'), { as: key })).outcome).toBe('200');
  expect((await put(tenant.fileUrl('/ann/b.txt'), 'x', { as: key })).outcome).toBe(
    '403 permission_denied',
  );

  const { stdout } = await admin(['keys', 'list', '--account', tenant.id]);
  expect(stdout).toMatch(new RegExp(`^${id} +secret +- +limited`, 'm'));
  expect(stdout).not.toContain(key);

  await manager(['keys', 'delete', id]);
  expect((await get(tenant.fileUrl('/ann/a.txt'), { as: key })).outcome).toBe(
    '403 invalid_credential',
  );
});

describe('certificates', () => {
  const pair = generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });

  it('adds one from a UTF-16 file, and revokes it', async () => {
    writeFileSync(join(folder, 'key.pem'), `\uFEFF${pair.publicKey}`, 'utf16le');
    const { json } = await manager([
      'certificates',
      'add',
      'key.pem',
      '--name',
      'backend',
      '--json',
    ]);
    expect(json).toMatchObject({ name: 'backend', algorithm: 'ES256' });
    expect((await manager(['certificates', 'list'])).stdout).toContain(json.id);
    await manager(['certificates', 'revoke', json.id]);
    expect((await manager(['certificates', 'list', '--json'])).json).toEqual({ items: [] });
  });

  it('refuses a private key without calling the server', async () => {
    const nowhere = `http://127.0.0.1:${await freePort()}`;
    const { json } = await manager(
      ['certificates', 'add', '-', '--url', nowhere, '--json'],
      pair.privateKey,
    );
    expect(json.error.code).toBe('private_key_refused');
  });
});

it('issues a token, explains it and revokes its user', async () => {
  const { stdout: token } = await manager(['token', 'ann', '--read', '/ann', '--expires-in', '5m']);
  expect((await get(tenant.fileUrl('/ann/a.txt'), { as: token })).text).toBe('hello');
  expect(await manager(['explain', '-', '--path', '/ann/a.txt'], `${token}\n`)).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/^Allowed.*"scope":"Children"/s),
  });
  expect(await manager(['explain', token, '--path', '/bob/a.txt'])).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/^Refused: permission_denied/),
  });
  await manager(['revoke', '--sub', 'ann']);
  expect((await get(tenant.fileUrl('/ann/a.txt'), { as: token })).outcome).toBe('403 revoked');
});

it('signs links with limits, and revokes one', async () => {
  const { stdout: upload } = await manager(['sign', '/ann/c.txt', '--put', '--max-size', '1KiB']);
  expect((await put(upload, Buffer.alloc(1025))).outcome).toBe('413 too_large');
  expect((await put(upload, Buffer.alloc(1024))).outcome).toBe('201');

  const { stdout: folderLink } = await manager(['sign', '/ann', '--prefix']);
  expect((await get(`${folderLink}a.txt`)).text).toBe('hello');
  await manager(['revoke', folderLink]);
  expect((await manager(['explain', `${folderLink}a.txt`, '--json'])).json.code).toBe('revoked');
});

it.each([
  ['--help', ['sign', '--help'], 0],
  ['an unknown command', ['frobnicate'], 2],
  ['a bad duration', ['sign', '/a', '--expires-in', 'soon'], 2],
  ['an id that would address another route', ['keys', 'delete', '..'], 2],
  ['a token with no access', ['token', 'ann'], 2],
  ['a refusal', ['accounts', 'list'], 1],
])('exits as it should for %s', async (_, args, exitCode) => {
  expect((await manager(args)).exitCode).toBe(exitCode);
});

it.each([
  ['a bad value that comes before --json', ['sign', '/a', '--expires-in', 'soon'], /Write it like/],
  ['a missing argument', ['sign'], /^missing required argument 'path'/],
  ['an empty folder for a key', ['keys', 'create', '--write', ''], /cannot be empty/],
  ['an empty folder for a token', ['token', 'ann', '--read', ''], /cannot be empty/],
  ['a token to explain on no path', ['explain', 'a.b.c'], /--path/],
])('reports %s as JSON', async (_, args, message) => {
  const { exitCode, json, stderr } = await manager([...args, '--json']);
  expect([exitCode, stderr]).toEqual([2, '']);
  expect(json.error).toEqual({ code: 'usage', message: expect.stringMatching(message) });
});

it('exits 3 when nothing answers', async () => {
  const answer = await manager(['keys', 'list', '--url', `http://127.0.0.1:${await freePort()}`]);
  expect(answer).toMatchObject({ exitCode: 3, stderr: expect.stringContaining('ECONNREFUSED') });
});

it("uses the local server's admin key, but never for a server named by --url", async () => {
  const env = { PORT: new URL(sharedServer.url).port, ADMIN_KEY: sharedServer.adminKey };
  expect((await pathgate(['accounts', 'list'], { env, cwd: folder })).stdout).toContain(tenant.id);
  const named = await pathgate(['accounts', 'list', '--url', sharedServer.url], {
    env,
    cwd: folder,
  });
  expect(named).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('No key') });
});
