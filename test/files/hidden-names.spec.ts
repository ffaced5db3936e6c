import { entriesBelow, entryFor } from '../../src/policy/access.js';
import { access } from '../support/access.js';
import {
  contentsOf,
  finished,
  holding,
  listFolder,
  multiply,
  namesIn,
  putFolder,
  uploadAll,
} from '../support/files.js';
import { succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';

const LIST = { listFolderChildren: true };

describe('a listing by one who may list only /users', () => {
  let listers;

  /** The accounts have the same children of /users, and differ in what those hold. */
  beforeAll(async () => {
    const contents = [
      { files: ['/users/bob/a'], folders: [] },
      { files: ['/users/bob/tax.pdf', '/users/bob/z/z', '/users/bob/😀'], folders: [] },
      { files: [], folders: ['/users/bob/trips'] },
    ];
    listers = await Promise.all(
      contents.map(async ({ files, folders }) => {
        const tenant = await createTenant();
        await uploadAll(tenant, ['/users/ann/a', '/users/cat/a', ...files]);
        for (const folder of folders) await putFolder(tenant, folder);
        const caller = await holding(tenant, access(entryFor('/users', 'This', LIST)));
        return async (fields) =>
          succeeded(await listFolder(tenant, { folderPath: '/users', ...fields }, caller));
      }),
    );
  });

  it.each(['/users/bob/t', '/users/bob/m/', '/users/bob//', '/users/bob/\uFF5E'])(
    'goes on after the whole subfolder with the cursor %s',
    async (cursor) => {
      for (const list of listers) expect(namesIn(await list({ cursor }))).toEqual(['/users/cat/']);
    },
  );

  it.each([
    ['everything', {}],
    ['one item', { limit: 1 }],
    ['files', { includePhysicalFolders: false, includeVirtualFolders: false }],
    ['virtual folders', { includePhysicalFolders: false, includeFiles: false }],
  ])('does not depend on what a subfolder holds: %s', async (_, fields) => {
    for (const cursor of ['', '/users/ann/', '/users/bob', '/users/bob/', '/users/bob/t']) {
      const [first, ...others] = await Promise.all(
        listers.map((list) => list({ ...fields, cursor })),
      );
      expect(others).toEqual([first, first]);
    }
  });
});

describe('a folder job', () => {
  let tenant;
  const run = (method, route, json, caller) =>
    finished(tenant, tenant.api(method, route, json, caller), caller);

  beforeEach(async () => {
    tenant = await createTenant();
    await tenant.upload('/seed');
  });

  it.each(['/in/a/hidden', '/in/z/hidden'])(
    "does not show where %s sorts among the caller's own files",
    async (hidden) => {
      await tenant.upload(hidden);
      await multiply(tenant, '/seed', 150, "'/in/m' || n");
      const caller = await holding(
        tenant,
        access(entryFor('/in', 'Children', { deleteFile: true })),
      );
      const folder = { folderPath: '/in' };
      for (const job of [
        await run('DELETE', '/folders', folder, caller),
        await run('DELETE', '/folders/batch', { folders: [folder, folder] }, caller),
      ]) {
        expect(job).toMatchObject({ status: 'Failed', summary: { files: 0 } });
      }
      expect(await contentsOf(tenant)).toHaveLength(152);
    },
  );

  it.each(['/in/a-hidden', '/in/z-hidden'])(
    'does not show where the child %s sorts',
    async (hidden) => {
      await tenant.upload(hidden);
      await multiply(tenant, '/seed', 150, "'/in/m' || n");
      const caller = await holding(
        tenant,
        access(
          entryFor('/in', 'Children', { deleteFile: true }),
          entryFor(hidden, 'This', { deleteFile: false }),
        ),
      );
      const job = await run('DELETE', '/folders', { folderPath: '/in', recursive: false }, caller);
      expect(job).toMatchObject({ status: 'Failed', summary: { files: 0 } });
    },
  );

  it("does not show where a hidden virtual folder sorts among the caller's own", async () => {
    const own = Array.from({ length: 101 }, (_, n) => `/in/m${n}`);
    for (const path of [...own, '/in/z/hidden']) await putFolder(tenant, path);
    const rights = ['This', 'Children'].map((scope) =>
      entryFor('/in', scope, { deleteVirtualFolder: true }),
    );
    const caller = await holding(tenant, access(...rights));
    const job = await run('DELETE', '/folders', { folderPath: '/in', deleteFiles: false }, caller);
    expect(job).toMatchObject({ status: 'Failed', summary: { folders: 0 } });
  });

  it('deletes for one who may delete everything and list nothing', async () => {
    await multiply(tenant, '/seed', 150, "'/in/sub/' || n");
    await putFolder(tenant, '/in/v');
    const rights = entriesBelow('/in', { deleteFile: true, deleteVirtualFolder: true });
    const caller = await holding(tenant, access(...rights));
    const job = await run('DELETE', '/folders', { folderPath: '/in' }, caller);
    expect(job).toMatchObject({ status: 'Succeeded', summary: { files: 150, folders: 1 } });
    expect(await contentsOf(tenant)).toEqual(['/seed']);
  });

  it.each([
    ['/a/users/bob/x', '/a/users', 'Failed'],
    [`/a/users/bob${'/x'.repeat(20)}`, '/a/users', 'Failed'],
    ['/a/users/bob/x', '/a/other', 'Succeeded'],
    [`/a/users/bob${'/x'.repeat(20)}`, '/other', 'Succeeded'],
  ])('copies %s for one who may list all but %s: %s', async (path, unlisted, status) => {
    await tenant.upload(path);
    const rights = access(
      ...entriesBelow('/', { ...LIST, downloadFile: ['raw'], createFile: true }),
      entryFor(unlisted, 'This', { listFolderChildren: false }),
    );
    const json = { source: '/a', destination: '/b' };
    const job = await run('POST', '/folders/copy', json, await holding(tenant, rights));
    expect(job).toMatchObject({ status, summary: { files: status === 'Failed' ? 0 : 1 } });
    expect(JSON.stringify(job.error)).not.toContain('bob');
  });
});
