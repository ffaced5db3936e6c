import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathgate } from '../support/cli.js';
import { get } from '../support/http.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const CHUNKS = 10;
const content = randomBytes(CHUNKS * 1000);
const folder = mkdtempSync(join(tmpdir(), 'pathgate-cli-'));

let server;
let tenant;
let chunksPassed;
let shouldCut;

/** Stands between the CLI and the server, to count chunks and to cut connections. */
const proxy = createServer((incoming, outgoing) => {
  if (/^bytes \d/.test(incoming.headers['content-range'])) {
    if (shouldCut()) return incoming.socket.destroy();
    chunksPassed++;
  }
  const { method, headers } = incoming;
  const onAnswer = (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
  incoming.pipe(request(server.url + incoming.url, { method, headers }, onAnswer));
});

const upload = (...args) =>
  pathgate(['upload', '--chunk-size', '1kB', ...args], {
    cwd: folder,
    env: { PATHGATE_URL: server.env.PUBLIC_URL, PATHGATE_KEY: tenant.key, XDG_CACHE_HOME: folder },
  });
const stored = async (path) => (await get(tenant.fileUrl(path), { as: tenant.key })).bytes;

beforeAll(async () => {
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  server = await startServer({ PUBLIC_URL: `http://127.0.0.1:${proxy.address().port}` });
  tenant = await createTenant(server, { maxLinkTtl: 600 });
  writeFileSync(join(folder, 'take #2.bin'), content);
  writeFileSync(join(folder, 'empty.txt'), '');
});
beforeEach(() => {
  chunksPassed = 0;
  shouldCut = () => false;
});
afterAll(async () => {
  proxy.close();
  await server.stop();
  rmSync(folder, { recursive: true });
});

it.each([
  ['into a folder', ['take #2.bin', '/videos/'], '/videos/take #2.bin', content],
  ['an empty file', ['empty.txt'], '/empty.txt', Buffer.alloc(0)],
])('uploads %s', async (_, args, path, bytes) => {
  expect((await upload(...args, '--json')).json).toMatchObject({ path, filesize: bytes.length });
  expect((await stored(path)).equals(bytes)).toBe(true);
});

it('retries a chunk whose connection is cut', async () => {
  let cuts = 2;
  shouldCut = () => cuts-- > 0;
  expect((await upload('take #2.bin', '/retried.bin')).exitCode).toBe(0);
  expect((await stored('/retried.bin')).equals(content)).toBe(true);
});

it('resumes in a later run, and sends no chunk twice', async () => {
  shouldCut = () => chunksPassed >= 4;
  expect((await upload('take #2.bin', '/resumed.bin', '--retries', '0')).exitCode).toBe(3);
  shouldCut = () => false;
  expect((await upload('take #2.bin', '/resumed.bin')).exitCode).toBe(0);

  expect(chunksPassed).toBe(CHUNKS);
  expect((await stored('/resumed.bin')).equals(content)).toBe(true);
  expect(readdirSync(join(folder, 'pathgate/uploads'))).toEqual([]);
});

it.each([
  [
    'a file that exists, with --no-overwrite',
    ['take #2.bin', '/taken.bin', '--no-overwrite'],
    1,
    /^permission_denied/,
  ],
  ['a file that is not there', ['missing.bin'], 2, /ENOENT/],
  ['a folder', ['.'], 2, /not a regular file/],
])('refuses %s', async (_, args, exitCode, message) => {
  await tenant.upload('/taken.bin');
  expect(await upload(...args)).toMatchObject({ exitCode, stderr: expect.stringMatching(message) });
});
