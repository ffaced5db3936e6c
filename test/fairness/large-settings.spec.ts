import { once } from 'node:events';
import { connect } from 'node:net';
import { get, succeeded } from '../support/http.js';
import { access, entry } from '../support/access.js';
import { finished, holding, listFolder, namesIn, putFolder } from '../support/files.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const MIB = 1024 * 1024;
const FOLDERS = 200;
const range = (length) => Array.from({ length }, (_, index) => index);
const patterns = (at) => ['raw', ...range(99).map((index) => `${at}-${index}`.padEnd(256, 'x'))];
/** The largest setting that ASCII allows: 640 KB. */
const publicPermissions = range(25).map((at) => ({
  scope: at % 2 ? 'Children' : 'Grandchildren+',
  permissions: { file: { downloadFile: patterns(at) } },
}));
const folders = range(FOLDERS).map((index) => `/many/${1000 + index}`);

let server;
let tenant;
const query = (text, ...values) => sql(server.databaseUrl, text, [tenant.id, ...values]);

beforeAll(async () => {
  server = await startServer({ NODE_OPTIONS: '--max-old-space-size=128', LOG_LEVEL: 'error' });
  tenant = await createTenant(server);
  await putFolder(tenant, '/public', { publicPermissions });
  await query(
    `WITH published AS (
       INSERT INTO public_folders SELECT $1, unnest($2::text[]), permissions
       FROM public_folders WHERE account_id = $1
     ), audited AS (
       INSERT INTO audit_events (account_id, actor, action, target, details, created_at)
       SELECT $1, actor, action, unnest($2::text[]), details, created_at
       FROM audit_events WHERE account_id = $1 AND target = '/public'
     )
     INSERT INTO virtual_folders SELECT $1, unnest($2::text[]) || '/', null, false`,
    folders,
  );
});
afterAll(() => server?.stop());

/** The first pages of a list. */
async function pagesOf(url, count, as = tenant.key) {
  const pages = [];
  for (let cursor = ''; cursor !== null && pages.length < count;) {
    const answer = await get(`${url}limit=1000&cursor=${encodeURIComponent(cursor)}`, { as });
    const page = succeeded(answer);
    expect(answer.bytes.length).toBeLessThan(2 * MIB);
    pages.push(page);
    cursor = page.isPaginationComplete ? null : page.cursor;
  }
  return pages;
}

describe('in a heap of 128 MB, a public setting of 640 KB', () => {
  it('serves 400 subfolders at once', async () => {
    const answers = await Promise.all(
      range(400).map((at) => get(tenant.fileUrl(`/public/${at}/a`))),
    );
    expect(new Set(answers.map(({ outcome }) => outcome))).toEqual(new Set(['404 not_found']));
  });

  it('serves 200 folders that each have it', async () => {
    for (const folder of folders)
      expect((await get(tenant.fileUrl(`${folder}/a`))).outcome).toBe('404 not_found');
  });

  it('ends a page of a listing early, and the next page goes on from there', async () => {
    const pages = await pagesOf(`${tenant.base}/folders/list?folderPath=/many&`, 3);
    expect(pages.flatMap(namesIn)).toEqual(folders.slice(0, 6).map((folder) => `${folder}/`));
    expect(pages[2].items[1].settings).toEqual({ publicPermissions });
  });

  it('does not shorten the page of a caller who may not read it', async () => {
    const mayList = access(
      entry('/many', 'This', { read: { folder: { listFolderChildren: true } } }),
    );
    const caller = await holding(tenant, mayList);
    const page = succeeded(await listFolder(tenant, { folderPath: '/many', limit: 1000 }, caller));
    expect([page.items.length, page.isPaginationComplete]).toEqual([FOLDERS, true]);
  });

  it('ends a page of the audit trail early, and the next page goes on from there', async () => {
    const pages = await pagesOf(`${tenant.base}/audit-events?`, 3);
    const targets = pages.flatMap(({ items }) => items.map(({ target }) => target));
    expect(targets).toEqual(folders.slice(-6).reverse());
  });

  it('is not read by a job that deletes its folders', async () => {
    const request = { folderPath: '/many', deleteVirtualFolders: true, recursive: true };
    const job = await finished(tenant, tenant.api('DELETE', '/folders', request));
    expect(job).toMatchObject({ status: 'Succeeded', summary: { folders: FOLDERS } });
  });
});

it('keeps no parsed body for an idle connection, in a heap of 128 MB', async () => {
  const body = JSON.stringify({ files: Array(30).fill(Array(9000).fill({})) });
  const { hostname, host, port, pathname } = new URL(`${tenant.base}/files/batch`);
  const head = `DELETE ${pathname} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: Bearer ${tenant.key}`;
  const sockets = range(10).map(() => connect(port, hostname));
  for (const socket of sockets) {
    socket.write(`${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    const [answer] = await Promise.race([once(socket, 'data'), once(socket, 'close')]);
    expect(String(answer)).toMatch(/^HTTP\/1.1 400 /);
  }
  expect(sockets.filter((socket) => socket.destroyed)).toEqual([]);
  for (const socket of sockets) socket.destroy();
});

it('ends a page of files with long paths early', async () => {
  await tenant.upload('/seed');
  await query(
    `INSERT INTO files SELECT account_id, '/long/' || n || repeat('名', 670), id, blob_id, size, sha256,
       mime, width, height, original_file_name, metadata, tags, created_at, updated_at
     FROM files, generate_series(1000, 1399) AS n WHERE account_id = $1 AND path = '/seed'`,
  );
  const pages = await pagesOf(`${tenant.base}/folders/list?folderPath=/long&`, 10);
  expect(pages.flatMap(namesIn)).toEqual(
    range(400).map((at) => `/long/${1000 + at}${'名'.repeat(670)}`),
  );
});

it('ends a page of accounts with large settings early', async () => {
  const publicOrigins = range(100).map((at) => `https://${`${at}.`.padEnd(240, 'x')}.example`);
  await query(
    `INSERT INTO accounts (id, name, status, settings, created_at)
     SELECT 'Copy' || n, name, status, settings || $2, created_at
     FROM accounts, generate_series(100, 199) AS n WHERE id = $1`,
    { publicOrigins },
  );
  const pages = await pagesOf(`${server.url}/v2/accounts?`, 10, server.adminKey);
  const ids = pages.flatMap(({ items }) => items.map(({ id }) => id));
  expect(ids).toEqual([tenant.id, ...range(100).map((at) => `Copy${100 + at}`)].sort());
});
