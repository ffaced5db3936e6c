// Counts the pages that PostgreSQL reads for a listing, which unlike time does not depend on load.
import { ENTITIES } from '../../dist/entities.js';
import { FolderLister } from '../../dist/files/folders/folder-lister.service.js';
import { createDataSource } from '../../dist/platform/database/data-source.js';
import { listFolder, multiply, namesIn } from '../support/files.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const LIMIT = 100;
/** A descent of the index to find an item and another to load it, with room to spare. */
const PAGES_PER_ITEM = 15;
const EVERY_KIND = { files: true, virtualFolders: true, impliedFolders: true };

const digits = (expression, width) => `lpad((${expression})::text, ${width}, '0')`;

let server;
let tenant;
let dataSource;

async function pagesRead(request) {
  const statements = [];
  dataSource.logger.logQuery = (text, values) => statements.push([text, values]);
  const grant = { accountId: tenant.id, rights: [{ source: 'test', access: 'everything' }] };
  await new FolderLister({ for: () => dataSource.manager }).list(grant, {
    include: EVERY_KIND,
    limit: LIMIT,
    ...request,
  });
  dataSource.logger.logQuery = () => undefined;

  let pages = 0;
  for (const [text, values] of statements) {
    const [row] = await dataSource.query(`EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ${text}`, values);
    const [{ Plan }] = row['QUERY PLAN'];
    pages += Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
  }
  return pages;
}

beforeAll(async () => {
  server = await startServer();
  dataSource = await createDataSource(server.databaseUrl, ENTITIES).initialize();
  await dataSource.query('ALTER TABLE files SET (autovacuum_enabled = false)');
  const earlier = await createTenant(server);
  await earlier.upload('/seed');
  await multiply(earlier, '/seed', 1000, "'/small/' || n");
  await dataSource.query('ANALYZE files');

  tenant = await createTenant(server);
  await tenant.upload('/seed');
  await multiply(tenant, '/seed', 500_000, `'/flat/' || ${digits('n', 6)}`);
  await multiply(tenant, '/seed', 500_000, `'/users/' || ${digits('n % 500', 3)} || '/' || n`);
});

afterAll(async () => {
  await dataSource?.destroy();
  await server?.stop();
});

describe.each([
  ['with statistics from before they came', () => undefined],
  ['with fresh statistics', () => dataSource.query('ANALYZE files')],
  [
    'with none',
    () => dataSource.query("DELETE FROM pg_statistic WHERE starelid = 'files'::regclass"),
  ],
])('among a million files, %s', (_, prepare) => {
  beforeAll(async () => void (await prepare()));

  it.each([
    ['the root', '/', false, undefined, '/flat/', 3],
    ['the start of a huge folder', '/flat', false, undefined, '/flat/000001', LIMIT],
    ['the middle of it', '/flat', false, '/flat/250000', '/flat/250001', LIMIT],
    ['its end', '/flat', false, '/flat/499990', '/flat/499991', 10],
    ['folders of a thousand files each', '/users', false, '/users/199/', '/users/200/', LIMIT],
    ['everything, from the start', '/', true, undefined, '/flat/', LIMIT],
    ['everything, from far in', '/', true, '/users/300/', '/users/300/100300', LIMIT],
  ])('a page of %s costs what it holds', async (_, folder, recursive, after, first, count) => {
    const fields = { folderPath: folder, recursive, includePhysicalFolders: true };
    const names = namesIn((await listFolder(tenant, { ...fields, cursor: after ?? '' })).body);
    expect([names[0], names.length]).toEqual([first, count]);

    const pages = await pagesRead({ folder, recursive, after });
    expect(pages).toBeGreaterThan(0);
    expect(pages).toBeLessThan(PAGES_PER_ITEM * (count + 1));
  });
});
