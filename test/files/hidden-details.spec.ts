import { entriesBelow, entryFor } from '../../src/policy/access.js';
import { access } from '../support/access.js';
import { finished, folderBody, holding, publicTo, putFolder } from '../support/files.js';
import { call, succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';

const SOURCE = '/from/a';
const HIDDEN = {
  originalFileName: 'layoffs.txt',
  metadata: { note: 'x'.repeat(1500) },
  tags: Array.from({ length: 25 }, (_, n) => `secret-${n}`),
};
const NOTHING = { originalFileName: null, metadata: {}, tags: [] };
const FILE_RIGHTS = {
  downloadFile: ['raw'],
  getFileDetails: true,
  createFile: true,
  overwriteFile: true,
  listFolderChildren: true,
};

let tenant;

const callerWith = (entries, tags = []) =>
  holding(tenant, { ...access(...entries), tagPermissions: { write: tags } });

async function outcomeOfJob(route, json, caller) {
  const job = await finished(tenant, tenant.api('POST', route, json, caller), caller);
  return job.error?.message ?? 'copied';
}

beforeEach(async () => {
  tenant = await createTenant();
});

describe("a source's details", () => {
  const everywhere = entriesBelow('/', FILE_RIGHTS);
  const withoutDetails = [...everywhere, entryFor(SOURCE, 'This', { getFileDetails: false })];
  const copyFile = (json, caller) => tenant.api('POST', '/files/copy', json, caller);
  const A_TO_B = { source: SOURCE, destination: '/to/a' };
  const A_TO_A = { source: SOURCE, destination: SOURCE };

  async function detailsOf(path) {
    const file = succeeded(await tenant.api('GET', `/files/details?filePath=${path}`));
    return { originalFileName: file.originalFileName, metadata: file.metadata, tags: file.tags };
  }

  beforeEach(async () => {
    const url = `${tenant.base}/uploads/binary?filePath=${SOURCE}&originalFileName=layoffs.txt`;
    succeeded(await call('POST', url, { as: tenant.key, body: 'hello' }));
    const { metadata, tags } = HIDDEN;
    succeeded(await copyFile({ ...A_TO_A, metadata: { value: metadata }, tags: { value: tags } }));
  });

  describe.each([
    [
      'one copy',
      async (fields, caller) =>
        (await copyFile({ ...A_TO_B, ...fields }, caller)).body.error?.message ?? 'copied',
    ],
    [
      'a batch',
      (fields, caller) =>
        outcomeOfJob('/files/copy/batch', { files: [{ ...A_TO_B, ...fields }] }, caller),
    ],
    [
      'a folder copy',
      (fields, caller) =>
        outcomeOfJob('/folders/copy', { source: '/from', destination: '/to', ...fields }, caller),
    ],
  ])('in %s', (_, copy) => {
    const metadata = { mine: 'y'.repeat(1500) };

    it.each([
      ['may write their tags', ['*'], {}, NOTHING],
      ['may not write their tags', [], {}, NOTHING],
      [
        'merges values that would be too large beside them',
        ['*'],
        { metadata: { merge: true, value: metadata }, tags: { merge: true, value: ['mine'] } },
        { ...NOTHING, metadata, tags: ['mine'] },
      ],
    ])('are left out for one without getFileDetails who %s', async (_, tags, fields, details) => {
      expect(await copy(fields, await callerWith(withoutDetails, tags))).toBe('copied');
      expect(await detailsOf('/to/a')).toEqual(details);
    });

    it('are kept for one with getFileDetails', async () => {
      expect(await copy({}, await callerWith(everywhere, ['*']))).toBe('copied');
      expect(await detailsOf('/to/a')).toEqual(HIDDEN);
    });
  });

  it.each([
    [{}],
    [{ metadata: { value: {} } }],
    [{ metadata: { merge: true, value: { a: 1 } }, tags: { value: [] } }],
  ])('are neither shown nor lost by a copy onto itself with %j', async (fields) => {
    const { body } = await copyFile({ ...A_TO_A, ...fields }, await callerWith(withoutDetails));
    expect(body.error.message).toContain(`refuses getFileDetails on ${SOURCE}`);
    expect(await detailsOf(SOURCE)).toEqual(HIDDEN);
  });

  it('can be replaced unseen, which keeps the original name', async () => {
    const json = { ...A_TO_A, metadata: { value: { a: 1 } }, tags: { value: [] } };
    succeeded(await copyFile(json, await callerWith(withoutDetails)));
    expect(await detailsOf(SOURCE)).toEqual({ ...HIDDEN, metadata: { a: 1 }, tags: [] });
  });
});

describe("a folder's settings", () => {
  const detailsOf = async (path, caller) =>
    succeeded(await tenant.api('GET', `/folders?folderPath=${path}`, undefined, caller));

  it('are inherited only as far as they apply, for one who may not read them above', async () => {
    const [forChildren] = publicTo(['preview'], ['Children']).publicPermissions;
    const [forDeeper] = publicTo(['thumbnail'], ['Grandchildren+']).publicPermissions;
    await putFolder(tenant, '/a', { publicPermissions: [forChildren, forDeeper] });
    const caller = await callerWith(entriesBelow('/a', { getFolderPublicPermissions: true }));
    expect((await detailsOf('/a/b', caller)).settingsInherited).toEqual({
      publicPermissions: { folderPath: '/a', value: [forDeeper] },
    });
  });

  it.each([true, false])(
    'are named in a refusal only with getFolderPublicPermissions: %s',
    async (getFolderPublicPermissions) => {
      await putFolder(tenant, '/a', publicTo(['preview']));
      await putFolder(tenant, '/a/b', { publicPermissions: [] });
      const rights = { setFolderPublicPermissions: true, getFolderPublicPermissions };
      const json = folderBody('/a/b', { publicPermissions: null });
      const caller = await callerWith(entriesBelow('/a', rights));
      const { outcome, text } = await tenant.api('PUT', '/folders', json, caller);
      expect(outcome).toBe('403 permission_denied');
      expect(text.includes('preview')).toBe(getFolderPublicPermissions);
    },
  );

  it('do not refuse a copy by a description that the caller may not read', async () => {
    await putFolder(tenant, '/a', { description: 'Layoffs' });
    const caller = await callerWith(
      entriesBelow('/', { ...FILE_RIGHTS, createVirtualFolder: true }),
    );
    const json = { source: '/a', destination: '/b' };
    expect(await outcomeOfJob('/folders/copy', json, caller)).toBe('copied');
    const { virtual, settings } = await detailsOf('/b');
    expect([virtual, settings]).toEqual([true, {}]);
  });
});
