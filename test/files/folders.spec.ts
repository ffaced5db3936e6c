import { access, entry, everythingIn } from '../support/access.js';
import { holdLock } from '../support/account-lock.js';
import {
  contentsOf,
  finished,
  folderBody,
  holding,
  publicTo,
  putFolder,
  uploadAll,
} from '../support/files.js';
import { get, put, succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';

const PRIVATE = { publicPermissions: [] };
const BUILT_IN = { type: 'InternalStorageV2' };
const FILES = ['/pub/a', '/pub/sub/b', '/pub/sub/deep/c', '/public/d'];
const DENIED = '403 permission_denied';

let tenant;
const send = (body, options) => tenant.api('PUT', '/folders', body, options);
const details = (path, options) =>
  tenant.api('GET', `/folders?folderPath=${path}`, undefined, options);

async function openToAnyone() {
  const answers = await Promise.all(FILES.map((path) => get(tenant.fileUrl(path))));
  return FILES.filter((_, index) => answers[index].status === 200);
}

beforeEach(async () => {
  tenant = await createTenant();
});

describe("a folder's settings", () => {
  it('are empty for a folder that nobody made', async () => {
    expect((await details('/a')).body).toEqual({
      type: 'Folder',
      folderPath: '/a',
      virtual: false,
      settings: {},
      settingsInherited: { storageLayer: { folderPath: '/', value: BUILT_IN } },
    });
  });

  it('change one by one', async () => {
    const all = { description: 'Line 1\n<b>2</b>', storageLayer: BUILT_IN, ...publicTo(['raw']) };
    expect((await putFolder(tenant, '/a/', all)).settings).toEqual(all);
    const folderSettings = {
      description: { set: false, value: 'Ignored' },
      publicPermissions: { set: true },
    };
    succeeded(await send({ folderPath: '/a', folderSettings }));
    const { virtual, settings } = (await details('/a')).body;
    expect(virtual).toBe(true);
    expect(settings).toEqual({ description: all.description, storageLayer: BUILT_IN });
  });

  it('name the nearest public folder above, to one who may know', async () => {
    await putFolder(tenant, '/', publicTo(['*']));
    await putFolder(tenant, '/a', publicTo(['image']));
    expect((await details('/a/b/c')).body.settingsInherited.publicPermissions).toEqual({
      folderPath: '/a',
      value: publicTo(['image']).publicPermissions,
    });
    const rights = everythingIn('/a', { read: { folder: { getFolderDescription: true } } });
    expect((await details('/a/b/c', await holding(tenant, rights))).body.settingsInherited).toEqual(
      {},
    );
  });

  it('are refused to one who may read none of them', async () => {
    expect((await details('/a', await holding(tenant, everythingIn('/')))).outcome).toBe(DENIED);
  });

  it('do not make a folder for one who may only describe it', async () => {
    const rights = everythingIn('/a', { write: { folder: { setFolderDescription: true } } });
    const answer = await send(
      folderBody('/a', { description: 'Mine' }),
      await holding(tenant, rights),
    );
    expect(answer.outcome).toBe(DENIED);
  });

  it('leave an audit event', async () => {
    await putFolder(tenant, '/a', PRIVATE);
    expect((await tenant.api('GET', '/audit-events')).body.items[0]).toMatchObject({
      action: 'folder.created',
      target: '/a',
      details: PRIVATE,
    });
  });

  it.each([
    ['an S3 bucket', { storageLayer: { type: 'S3', bucket: {} } }, '501 not_supported'],
    ['a mount', { storageLayer: { ...BUILT_IN, mount: '/x' } }, '501 not_supported'],
    ['a storage layer with no type', { storageLayer: {} }, '400 invalid_request'],
    ['an unknown scope', publicTo(['*'], ['All']), '400 invalid_request'],
    ['slugs that are no list', publicTo('*'), '400 invalid_request'],
    ['a description with a NUL', { description: '\0' }, '400 invalid_request'],
    ['a long description', { description: 'x'.repeat(1001) }, '400 invalid_request'],
    [
      'a public right to write',
      {
        publicPermissions: [
          { scope: 'Children', permissions: { file: { downloadFile: [], createFile: true } } },
        ],
      },
      '400 invalid_request',
    ],
  ])('refuse %s', async (_, settings, outcome) => {
    expect((await send(folderBody('/a', settings))).outcome).toBe(outcome);
    expect(await contentsOf(tenant)).toEqual([]);
  });
});

describe('a public folder', () => {
  beforeEach(() => uploadAll(tenant, FILES));

  it.each([
    ['its children', { '/pub': publicTo(['raw'], ['Children']) }, ['/pub/a']],
    ['all below it', { '/pub': publicTo(['*']) }, FILES.slice(0, 3)],
    ['the whole account', { '/': publicTo(['*']) }, FILES],
    ['no original under another slug', { '/pub': publicTo(['thumbnail']) }, []],
    ['all but a private subfolder', { '/pub': publicTo(['*']), '/pub/sub': PRIVATE }, ['/pub/a']],
    [
      'only what the nearest folder says',
      { '/pub': publicTo(['*']), '/pub/sub': publicTo(['*'], ['Children']) },
      ['/pub/a', '/pub/sub/b'],
    ],
    [
      'through a subfolder that sets something else',
      { '/pub': publicTo(['*']), '/pub/sub': { description: 'Sub' } },
      FILES.slice(0, 3),
    ],
  ])('opens %s', async (_, folders, open) => {
    expect(await openToAnyone()).toEqual([]);
    for (const [path, settings] of Object.entries(folders)) await putFolder(tenant, path, settings);
    expect(await openToAnyone()).toEqual(open);
  });

  it.each([
    ['its setting is removed', () => putFolder(tenant, '/pub', { publicPermissions: null })],
    [
      'it is deleted',
      () =>
        finished(
          tenant,
          tenant.api('DELETE', '/folders', { folderPath: '/pub', deleteFiles: false }),
        ),
    ],
  ])('closes at once when %s', async (_, close) => {
    await putFolder(tenant, '/pub', publicTo(['*']));
    expect(await openToAnyone()).toHaveLength(3);
    await close();
    expect(await openToAnyone()).toEqual([]);
  });

  it('opens nothing but downloads, and nothing to a bad credential', async () => {
    await putFolder(tenant, '/pub', publicTo(['*']));
    const answers = await Promise.all([
      put(tenant.fileUrl('/pub/new'), 'x'),
      get(`${tenant.base}/folders/list?folderPath=/pub`),
      get(tenant.fileUrl('/pub/a'), { as: `${tenant.key}x` }),
    ]);
    expect(answers.map(({ outcome }) => outcome)).toEqual([
      '401 credential_missing',
      '401 credential_missing',
      '403 invalid_credential',
    ]);
  });

  it.each([
    ['a listed Origin', { origin: 'https://shop.example' }, '200'],
    ['a listed Referer', { referer: 'https://shop.example/cart' }, '200'],
    ['another site', { referer: 'https://blog.example/' }, '403 origin_not_allowed'],
    ['no site', {}, '403 origin_not_allowed'],
  ])('follows publicOrigins for %s', async (_, headers, outcome) => {
    await putFolder(tenant, '/pub', publicTo(['*']));
    await tenant.update({ settings: { publicOrigins: ['https://shop.example'] } });
    expect((await get(tenant.fileUrl('/pub/a'), { headers })).outcome).toBe(outcome);
  });
});

describe('publishing', () => {
  const MANAGE = {
    write: {
      folder: {
        createVirtualFolder: true,
        deleteVirtualFolder: true,
        setFolderPublicPermissions: true,
      },
    },
  };
  const reading = (path, downloadFile) =>
    everythingIn(path, { read: { file: { downloadFile } } }).pathPermissions;
  const managerWith = (entries) =>
    holding(tenant, access(...everythingIn('/pub', MANAGE).pathPermissions, ...entries));

  beforeEach(() => uploadAll(tenant, FILES));

  it.each([
    ['all that it publishes', reading('/pub', ['raw']), '200'],
    ['nothing', [], DENIED],
    ['only thumbnails', reading('/pub', ['thumbnail']), DENIED],
    ['only the children', reading('/pub', ['raw']).slice(1, 2), DENIED],
    [
      'all but one file',
      [
        ...reading('/pub', ['raw']),
        entry('/pub/sub/b', 'This', { read: { file: { downloadFile: [] } } }),
      ],
      DENIED,
    ],
  ])('is judged for one who may download %s', async (_, entries, outcome) => {
    const answer = await send(folderBody('/pub', publicTo(['raw'])), await managerWith(entries));
    expect(answer.outcome).toBe(outcome);
    expect(await openToAnyone()).toHaveLength(outcome === '200' ? 3 : 0);
  });

  describe.each([
    [
      'removing the setting',
      async (caller) =>
        (await send(folderBody('/pub/sub', { publicPermissions: null }), caller)).body.error?.code,
    ],
    [
      'deleting the folder',
      async (caller) => {
        const request = { folderPath: '/pub/sub', deleteFiles: false };
        const started = tenant.api('DELETE', '/folders', request, caller);
        return (await finished(tenant, started, caller)).error?.code;
      },
    ],
  ])('by %s that keeps a subfolder private', (_, uncover) => {
    it.each([
      ['is refused without the right to download it', [], 'permission_denied', 1],
      ['is allowed with it', reading('/pub/sub', ['raw']), undefined, 3],
    ])('%s', async (_, entries, code, open) => {
      await putFolder(tenant, '/pub', publicTo(['raw']));
      await putFolder(tenant, '/pub/sub', PRIVATE);
      expect(await uncover(await managerWith(entries))).toBe(code);
      expect(await openToAnyone()).toHaveLength(open);
    });
  });
});

it("compares a public setting with the caller's rights before it takes the account's lock", async () => {
  const folder = { createVirtualFolder: true, setFolderPublicPermissions: true };
  const caller = await holding(tenant, everythingIn('/pub', { write: { folder } }));
  const lock = await holdLock(tenant);
  const answer = await send(folderBody('/pub', publicTo(['raw'])), caller).finally(() =>
    lock.release(),
  );
  expect(answer.outcome).toBe(DENIED);
  expect(answer.body.error.message).toContain('Publishing this folder would allow');
});
