import { access, childrenOf, entry, READ_WRITE } from '../support/access.js';
import { contentsOf, holding, uploadAll } from '../support/files.js';
import { succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { download, sha256 } from '../support/uploads.js';

const CREATE = { write: { file: { createFile: true } } };
const OVERWRITE = { write: { file: { overwriteFile: true } } };
const DENIED = '403 permission_denied';

let tenant;
const copy = (source, destination, fields, options) =>
  tenant.api('POST', '/files/copy', { source, destination, ...fields }, options);
const details = (path, options) =>
  tenant.api('GET', `/files/details?filePath=${path}`, undefined, options);
const remove = (path, options) =>
  tenant.api('DELETE', `/files?filePath=${path}`, undefined, options);
const usage = async () => succeeded(await tenant.api('GET', '')).usage;
const label = async (path, metadata, tags) =>
  succeeded(await copy(path, path, { metadata: { value: metadata }, tags: { value: tags } }));

beforeEach(async () => {
  tenant = await createTenant();
  await tenant.upload('/from/a.txt', 'hello');
});

it("gives a file's details", async () => {
  expect((await details('/from/a.txt')).body).toEqual({
    accountId: tenant.id,
    etag: sha256('hello'),
    filePath: '/from/a.txt',
    fileUrl: tenant.fileUrl('/from/a.txt'),
    lastModified: expect.closeTo(Date.now(), -6),
    metadata: {},
    mime: expect.stringMatching(/^text\/plain/),
    originalFileName: null,
    size: 5,
    tags: [],
  });
});

it('deletes a file, with its usage', async () => {
  expect((await remove('/from/a.txt')).outcome).toBe('204');
  expect((await download(tenant, '/from/a.txt')).outcome).toBe('404 not_found');
  expect(await usage()).toEqual({ files: 0, bytes: 0 });
});

it.each([
  ['details', details],
  ['a deletion', remove],
  ['a copy', (path, options) => copy(path, '/mine/copy', {}, options)],
])('tells only a caller with the right that a file is missing: %s', async (_, request) => {
  const caller = await holding(tenant, childrenOf('/mine'));
  expect((await request('/mine/missing', caller)).outcome).toBe('404 not_found');
  expect((await request('/from/missing', caller)).outcome).toBe(DENIED);
});

describe('a copy', () => {
  it('counts toward the usage, and outlives its source', async () => {
    expect((await copy('/from/a.txt', '/to/b.txt')).body).toEqual({ status: 'Copied' });
    expect(await usage()).toEqual({ files: 2, bytes: 10 });
    await tenant.upload('/from/a.txt', 'changed');
    await remove('/from/a.txt');
    expect((await download(tenant, '/to/b.txt')).text).toBe('hello');
  });

  it('is served at once in place of a cached file', async () => {
    await tenant.upload('/to/b.txt', 'older and longer');
    await download(tenant, '/to/b.txt');
    succeeded(await copy('/from/a.txt', '/to/b.txt'));
    expect((await download(tenant, '/to/b.txt')).text).toBe('hello');
    expect(await usage()).toEqual({ files: 2, bytes: 10 });
  });

  it('fits the quota exactly when many race', async () => {
    await tenant.update({ settings: { maxStorageBytes: 20 } });
    const answers = await Promise.all([...'abcdefgh'].map((to) => copy('/from/a.txt', `/${to}`)));
    expect(answers.map(({ outcome }) => outcome).sort()).toEqual([
      ...Array(3).fill('200'),
      ...Array(5).fill('413 quota_exceeded'),
    ]);
    expect(await usage()).toEqual({ files: 4, bytes: 20 });
  });

  it.each([
    ['raw and createFile, to a new path', ['raw'], CREATE, '/to/new', '200'],
    ['raw and overwriteFile, over a file', ['raw'], OVERWRITE, '/to/old', '200'],
    ['createFile, over a file', ['raw'], CREATE, '/to/old', DENIED],
    ['overwriteFile, to a new path', ['raw'], OVERWRITE, '/to/new', DENIED],
    ['a slug other than raw', ['thumbnail', 'image'], CREATE, '/to/new', DENIED],
    ['no right at the destination', ['raw'], CREATE, '/elsewhere/new', DENIED],
  ])('is judged with %s', async (_, downloadFile, write, destination, outcome) => {
    await uploadAll(tenant, ['/to/old']);
    const rights = access(
      entry('/from', 'Children', { read: { file: { downloadFile } } }),
      entry('/to', 'Children', write),
    );
    const answer = await copy('/from/a.txt', destination, {}, await holding(tenant, rights));
    expect(answer.outcome).toBe(outcome);
    expect((await download(tenant, destination)).text === 'hello').toBe(outcome === '200');
  });

  it.each([
    ['kept', {}, { a: 1, b: 1 }, ['x']],
    ['replaced', { metadata: { value: { b: 2 } }, tags: { value: ['y'] } }, { b: 2 }, ['y']],
    ['dropped', { metadata: {}, tags: {} }, {}, []],
    [
      'merged',
      { metadata: { merge: true, value: { b: 2 } }, tags: { merge: true, value: ['y', 'x'] } },
      { a: 1, b: 2 },
      ['x', 'y'],
    ],
  ])('has its metadata and tags %s', async (_, overrides, metadata, tags) => {
    await label('/from/a.txt', { a: 1, b: 1 }, ['x']);
    succeeded(await copy('/from/a.txt', '/b.txt', overrides));
    const { body } = await details('/b.txt');
    expect([body.metadata, body.tags]).toEqual([metadata, tags]);
  });

  it.each([
    ['a tag that it may write', { tags: { value: ['mine-1'] } }, '200'],
    ['another tag', { tags: { value: ['approved'] } }, DENIED],
    ["the source's tag", {}, DENIED],
  ])('writes tags under tagPermissions: %s', async (_, overrides, outcome) => {
    await label('/from/a.txt', {}, ['approved']);
    const rights = { ...childrenOf('/from', READ_WRITE), tagPermissions: { write: ['mine-*'] } };
    const answer = await copy('/from/a.txt', '/from/b', overrides, await holding(tenant, rights));
    expect(answer.outcome).toBe(outcome);
  });

  it.each([
    ['no destination', { destination: undefined }, '400 invalid_request'],
    ['a destination that climbs', { destination: '/a/../b' }, '400 invalid_path'],
    ['a folder as destination', { destination: '/to/' }, '400 invalid_path'],
    ['metadata with a NUL', { metadata: { value: { a: '\0' } } }, '400 invalid_request'],
    [
      'metadata that is too big once merged',
      { metadata: { merge: true, value: { b: 'x'.repeat(1500) } } },
      '400 invalid_request',
    ],
  ])('is refused with %s', async (_, fields, outcome) => {
    await label('/from/a.txt', { a: 'x'.repeat(1500) }, []);
    expect((await copy('/from/a.txt', '/b', fields)).outcome).toBe(outcome);
    expect(await contentsOf(tenant)).toEqual(['/from/a.txt']);
  });

  it("never reaches another account's file", async () => {
    const other = await createTenant();
    const json = { source: '/from/a.txt', destination: '/b' };
    expect((await other.api('POST', '/files/copy', json)).outcome).toBe('404 not_found');
  });
});
