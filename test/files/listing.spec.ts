import { access, entry, everythingIn } from '../support/access.js';
import { holding, listFolder, namesIn, putFolder, uploadAll } from '../support/files.js';
import { succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';

const LIST = { read: { folder: { listFolderChildren: true } } };

let tenant;

async function listInPages(fields, limit) {
  const names = [];
  for (let cursor = '', isDone = false; !isDone;) {
    const page = succeeded(await listFolder(tenant, { ...fields, limit, cursor }));
    expect(page.items.length).toBeLessThanOrEqual(limit);
    names.push(...namesIn(page));
    ({ cursor, isPaginationComplete: isDone } = page);
  }
  return names;
}

beforeAll(async () => {
  tenant = await createTenant();
  await uploadAll(tenant, [
    ...['/a', '/a.txt', '/a0', '/anna/x'],
    ...['/a/b', '/a/b.txt', '/a/b/c/d.txt', '/a/b/e.txt', '/a/b0', '/a/v/f.txt'],
    ...['/100%_/x', '/100ab/y', '/名/Z', '/名/a', '/名/\uFF5E', '/名/😀', '/名/😀/x'],
  ]);
  await putFolder(tenant, '/a/v', { description: 'Holiday' });
  await putFolder(tenant, '/a/w/empty');
  await (await createTenant()).upload('/a/of-another-account');
});

describe.each([1, 2, 100])('in pages of %i', (limit) => {
  it.each([
    ['the root', { folderPath: '/' }, '/100%_/ /100ab/ /a /a.txt /a/ /a0 /anna/ /名/'],
    ['a folder', { folderPath: '/a' }, '/a/b /a/b.txt /a/b/ /a/b0 /a/v/ /a/w/'],
    ['a folder with a final slash', { folderPath: '/a/b/' }, '/a/b/c/ /a/b/e.txt'],
    ['a name with wildcards in it', { folderPath: '/100%_' }, '/100%_/x'],
    ['in the order of UTF-8', { folderPath: '/名' }, '/名/Z /名/a /名/\uFF5E /名/😀 /名/😀/'],
    ['a folder that is not there', { folderPath: '/nothing' }, ''],
    ['folders alone', { folderPath: '/a', includeFiles: false }, '/a/b/ /a/v/ /a/w/'],
    [
      'files alone',
      { folderPath: '/a', includeVirtualFolders: false, includePhysicalFolders: false },
      '/a/b /a/b.txt /a/b0',
    ],
    [
      'recursively',
      { folderPath: '/a', recursive: true },
      '/a/b /a/b.txt /a/b/c/d.txt /a/b/e.txt /a/b0 /a/v/ /a/v/f.txt /a/w/empty/',
    ],
    [
      'every folder below',
      { folderPath: '/a', recursive: true, includeFiles: false, includePhysicalFolders: true },
      '/a/b/ /a/b/c/ /a/v/ /a/w/ /a/w/empty/',
    ],
    [
      'all that is below',
      { folderPath: '/a/b', recursive: true, includePhysicalFolders: true },
      '/a/b/c/ /a/b/c/d.txt /a/b/e.txt',
    ],
    ['a dry run', { folderPath: '/a/b', dryRun: true }, '/a/b/e.txt'],
  ])('lists %s', async (_, fields, names) => {
    expect((await listInPages(fields, limit)).join(' ')).toBe(names);
  });
});

it('describes the folder and each item', async () => {
  expect((await listFolder(tenant, { folderPath: '/a/v' })).body).toEqual({
    folder: {
      type: 'Folder',
      folderPath: '/a/v',
      virtual: true,
      settings: { description: 'Holiday' },
    },
    items: [
      {
        type: 'File',
        filePath: '/a/v/f.txt',
        fileUrl: tenant.fileUrl('/a/v/f.txt'),
        lastModified: expect.any(Number),
        size: 'content of /a/v/f.txt'.length,
      },
    ],
    cursor: '/a/v/f.txt',
    isPaginationComplete: true,
  });
});

it('neither skips nor repeats when files come and go between pages', async () => {
  const own = await createTenant();
  await uploadAll(own, ['/b', '/d', '/f']);
  const { cursor } = succeeded(await listFolder(own, { folderPath: '/', limit: 2 }));
  succeeded(await own.api('DELETE', '/files?filePath=/d'));
  await uploadAll(own, ['/a', '/e']);
  expect(namesIn((await listFolder(own, { folderPath: '/', cursor })).body)).toEqual(['/e', '/f']);
});

it.each([
  ['before the folder', '/', ['/a/v/f.txt']],
  ['after the folder', '/a/w', []],
])('stays inside the folder with a cursor from %s', async (_, cursor, names) => {
  for (const recursive of [false, true]) {
    const { body } = await listFolder(tenant, { folderPath: '/a/v', cursor, recursive });
    expect(namesIn(body)).toEqual(names);
  }
});

it('leaves out the settings that the caller may not read', async () => {
  const caller = await holding(tenant, everythingIn('/a', LIST));
  const { items } = (await listFolder(tenant, { folderPath: '/a' }, caller)).body;
  expect(items.find(({ virtual }) => virtual)).toEqual({
    type: 'Folder',
    folderPath: '/a/v',
    virtual: true,
    settings: {},
  });
});

it.each([
  ['all of it', everythingIn('/a', LIST), '200'],
  ['the folder alone', access(entry('/a', 'This', LIST)), '403 permission_denied'],
  [
    'all but one subfolder',
    access(
      ...everythingIn('/a', LIST).pathPermissions,
      entry('/a/b/c', 'This', { read: { folder: { listFolderChildren: false } } }),
    ),
    '403 permission_denied',
  ],
])('judges a recursive listing by one who may list %s', async (_, rights, outcome) => {
  const caller = await holding(tenant, rights);
  const answer = await listFolder(tenant, { folderPath: '/a', recursive: true }, caller);
  expect(answer.outcome).toBe(outcome);
});

it.each([
  [{}, '400 invalid_request'],
  [{ folderPath: 'a' }, '400 invalid_path'],
  [{ folderPath: '/a/../b' }, '400 invalid_path'],
  [{ folderPath: '/a', limit: 0 }, '400 invalid_request'],
  [{ folderPath: '/a', limit: 1001 }, '400 invalid_request'],
  [{ folderPath: '/a', recursive: 'yes' }, '400 invalid_request'],
  [{ folderPath: '/a', cursor: '/a/\0' }, '400 invalid_request'],
])('refuses %j', async (fields, outcome) => {
  expect((await listFolder(tenant, fields)).outcome).toBe(outcome);
});
