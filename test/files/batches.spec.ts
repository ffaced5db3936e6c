import { entryFor } from '../../src/policy/access.js';
import { access } from '../support/access.js';
import {
  contentsOf,
  finished,
  holding,
  multiply,
  publicTo,
  putFolder,
  uploadAll,
} from '../support/files.js';
import { call, get, succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { download, query } from '../support/uploads.js';

const TREE = ['/a/1', '/a/sub/2', '/a/v/', '/a/v/3', '/ab/4'];
const FILE_RIGHTS = { downloadFile: ['raw'], createFile: true, deleteFile: true };
const LIST = { listFolderChildren: true };
const ALL = { ...FILE_RIGHTS, ...LIST, createVirtualFolder: true, deleteVirtualFolder: true };
const DENIED = '403 permission_denied';

let tenant;
const starter = (method, route) => (json, options) => tenant.api(method, route, json, options);
const copyFiles = starter('POST', '/files/copy/batch');
const deleteFiles = starter('DELETE', '/files/batch');
const copyFolder = starter('POST', '/folders/copy');
const deleteFolder = starter('DELETE', '/folders');
const run = (start, json, options) => finished(tenant, start(json, options), options);
const added = async () => (await contentsOf(tenant)).filter((path) => !TREE.includes(path));

/** A caller with these rights everywhere, and then these exceptions. */
function callerWith(statements, ...exceptions) {
  const entries = ['Children', 'Grandchildren+'].map((scope) => entryFor('/', scope, statements));
  return holding(tenant, access(...entries, ...exceptions));
}

beforeEach(async () => {
  tenant = await createTenant();
  await uploadAll(tenant, ['/a/1', '/a/sub/2', '/a/v/3', '/ab/4']);
  await putFolder(tenant, '/a/v');
});

describe('a batch of files', () => {
  it('is copied, and counts what was not there', async () => {
    const files = ['/a/1', '/gone', '/ab/4'].map((source) => ({
      source,
      destination: `/to${source}`,
    }));
    expect(await run(copyFiles, { files })).toMatchObject({
      jobType: 'CopyFileBatchJob',
      status: 'Succeeded',
      error: null,
      summary: { files: 2, missing: 1 },
    });
    expect(await added()).toEqual(['/to/a/1', '/to/ab/4']);
  });

  it('is copied in order, so one copy may read or replace another', async () => {
    const files = [
      { source: '/a/1', destination: '/x' },
      { source: '/x', destination: '/y' },
      { source: '/a/sub/2', destination: '/x' },
    ];
    const before = (await tenant.api('GET', '')).body.usage;
    expect((await run(copyFiles, { files })).summary).toMatchObject({ files: 3, missing: 0 });
    const [x, y] = [await download(tenant, '/x'), await download(tenant, '/y')];
    expect([x.text, y.text]).toEqual(['content of /a/sub/2', 'content of /a/1']);
    expect((await tenant.api('GET', '')).body.usage).toEqual({
      files: before.files + 2,
      bytes: before.bytes + x.bytes.length + y.bytes.length,
    });
  });

  it('is deleted, up to a thousand at a time', async () => {
    await multiply(tenant, '/a/1', 999, "'/many/' || n");
    const files = Array.from({ length: 1000 }, (_, n) => `/many/${n}`);
    expect((await run(deleteFiles, { files })).summary).toMatchObject({ files: 999, missing: 1 });
    expect(await contentsOf(tenant)).toEqual(TREE);
  });

  it('may be empty', async () => {
    expect((await run(deleteFiles, { files: [] })).status).toBe('Succeeded');
  });

  it.each([
    ['deletion', deleteFiles, ['/a/1', '/ab/4']],
    ['copy', copyFiles, ['/a/1', '/ab/4'].map((source) => ({ source, destination: `${source}x` }))],
  ])('is refused whole for one path outside the rights: %s', async (_, start, files) => {
    const caller = await holding(tenant, access(entryFor('/a', 'Children', FILE_RIGHTS)));
    expect((await start({ files }, caller)).outcome).toBe(DENIED);
    expect(await query(tenant, 'SELECT id FROM file_jobs WHERE account_id = $1')).toEqual([]);
  });

  it.each([
    ['no list', {}, '400 invalid_request'],
    ['1,001 paths', { files: Array(1001).fill('/a/1') }, '400 invalid_request'],
    ['a number', { files: ['/a/1', 7] }, '400 invalid_request'],
    ['a relative path', { files: ['/a/1', 'b'] }, '400 invalid_path'],
  ])('is refused with %s', async (_, json, outcome) => {
    expect((await deleteFiles(json)).outcome).toBe(outcome);
  });
});

describe('deleting a folder', () => {
  it.each([
    ['everything in it', {}, ['/ab/4']],
    ['its own files', { recursive: false }, TREE.slice(1)],
    ['its files', { deleteVirtualFolders: false }, ['/a/v/', '/ab/4']],
    ['its virtual folders', { deleteFiles: false }, TREE.filter((path) => path !== '/a/v/')],
    ['nothing if it is not there', { folderPath: '/a/1' }, TREE],
    ['the whole account at the root', { folderPath: '/' }, []],
  ])('removes %s', async (_, fields, left) => {
    expect((await run(deleteFolder, { folderPath: '/a', ...fields })).status).toBe('Succeeded');
    expect(await contentsOf(tenant)).toEqual(left);
  });

  it.each([
    ['a file', entryFor('/a/sub/2', 'This', { deleteFile: false }), '/a/sub/2'],
    ['a virtual folder', entryFor('/a/v', 'This', { deleteVirtualFolder: false }), '/a/v/'],
  ])('stops at %s that the caller may not delete', async (_, exception, kept) => {
    const job = await run(deleteFolder, { folderPath: '/a' }, await callerWith(ALL, exception));
    expect(job).toMatchObject({ status: 'Failed', error: { code: 'permission_denied' } });
    expect(job.error.message).toContain(exception.match.path);
    expect(await contentsOf(tenant)).toContain(kept);
  });

  it('does not name that path to one who may not list it', async () => {
    const caller = await holding(tenant, access(entryFor('/a', 'Children', FILE_RIGHTS)));
    const { error } = await run(deleteFolder, { folderPath: '/a' }, caller);
    expect(error.code).toBe('permission_denied');
    expect(error.message).not.toContain('/a/sub');
  });
});

describe('copying a folder', () => {
  const A_TO_B = { source: '/a', destination: '/b' };

  it.each([
    ['everything in it', {}, ['/b/1', '/b/sub/2', '/b/v/', '/b/v/3']],
    ['its own files', { recursive: false }, ['/b/1']],
    ['its files', { copyVirtualFolders: false }, ['/b/1', '/b/sub/2', '/b/v/3']],
    ['its virtual folders', { copyFiles: false }, ['/b/v/']],
    ['to the root', { source: '/a/sub', destination: '/' }, ['/2']],
    ['into a subfolder, if not recursive', { destination: '/a/in', recursive: false }, ['/a/in/1']],
  ])('copies %s', async (_, fields, made) => {
    expect((await run(copyFolder, { ...A_TO_B, ...fields })).status).toBe('Succeeded');
    expect(await added()).toEqual(made);
  });

  it.each([true, false])(
    'takes each file once over many steps (recursive: %s)',
    async (recursive) => {
      await multiply(tenant, '/a/1', 200, "'/many/' || n");
      await multiply(tenant, '/a/1', 150, "'/many/' || n || '/below'");
      const job = await run(copyFolder, { source: '/many', destination: '/b', recursive });
      const files = recursive ? 350 : 200;
      expect(job.summary).toEqual({ files, folders: 0, missing: 0 });
      expect((await tenant.api('GET', '')).body.usage.files).toBe(4 + 350 + files);
      expect((await download(tenant, '/b/99')).text).toBe('content of /a/1');
    },
  );

  it('keeps a private subfolder private below a public destination', async () => {
    await putFolder(tenant, '/b', publicTo(['raw']));
    await putFolder(tenant, '/a/v', { publicPermissions: [] });
    await run(copyFolder, A_TO_B);
    expect((await get(tenant.fileUrl('/b/sub/2'))).outcome).toBe('200');
    expect((await get(tenant.fileUrl('/b/v/3'))).outcome).toBe('401 credential_missing');
  });

  it.each([
    ['download a file', entryFor('/a/v/3', 'This', { downloadFile: ['thumbnail'] })],
    ['create a file', entryFor('/b/v', 'Children', { createFile: false })],
    ['list a subfolder', entryFor('/a/v', 'This', { listFolderChildren: false })],
    ['create a virtual folder', entryFor('/b/v', 'This', { createVirtualFolder: false })],
  ])('stops where the caller may not %s', async (_, exception) => {
    const job = await run(copyFolder, A_TO_B, await callerWith(ALL, exception));
    expect(job).toMatchObject({ status: 'Failed', error: { code: 'permission_denied' } });
    expect(await added()).not.toContain('/b/v/3');
  });

  it.each([
    ['only write', { setFolderPublicPermissions: true }, 'Failed'],
    ['only read', { getFolderPublicPermissions: true }, 'Failed'],
    [
      'read and write',
      { getFolderPublicPermissions: true, setFolderPublicPermissions: true },
      'Succeeded',
    ],
  ])('is judged for one who may %s a setting', async (_, rights, status) => {
    await putFolder(tenant, '/a/v', publicTo(['raw']));
    expect((await run(copyFolder, A_TO_B, await callerWith({ ...ALL, ...rights }))).status).toBe(
      status,
    );
  });

  it('is refused to one who may download the files but not learn their names', async () => {
    expect((await copyFolder(A_TO_B, await callerWith(FILE_RIGHTS))).outcome).toBe(DENIED);
  });

  it('is refused into itself', async () => {
    const answer = await copyFolder({ source: '/a', destination: '/a/sub/in' });
    expect(answer.outcome).toBe('400 invalid_request');
  });

  it.each([
    ['the quota', () => tenant.update({ settings: { maxStorageBytes: 80 } }), {}, 'quota_exceeded'],
    [
      'a path that grows too long',
      () => undefined,
      { destination: `/${'x'.repeat(2044)}` },
      'invalid_path',
    ],
    [
      'a copy that would land in the source',
      () => tenant.upload('/a/a/x'),
      { destination: '/' },
      'invalid_request',
    ],
  ])('fails at %s, and says so', async (_, prepare, fields, code) => {
    await prepare();
    const before = await contentsOf(tenant);
    const job = await run(copyFolder, { ...A_TO_B, copyVirtualFolders: false, ...fields });
    expect(job).toMatchObject({ status: 'Failed', error: { code } });
    expect(await contentsOf(tenant)).toEqual(before);
  });
});

describe('a job', () => {
  it.each([
    ['the same user with a fresh token', () => holding(tenant, {}, 'ann'), true],
    ['another user', () => holding(tenant, {}, 'bob'), false],
    ["the account's key", () => ({ as: tenant.key }), false],
    [
      'the same user name from another signer',
      async () => ({ as: (await tenant.addCertificate()).jwt({ sub: 'ann' }) }),
      false,
    ],
  ])('belongs to its maker alone: %s', async (_, makeCaller, isOwner) => {
    const { jobUrl, jobId } = await run(deleteFiles, { files: ['/a/1'] }, await callerWith(ALL));
    const caller = await makeCaller();
    const { items } = succeeded(await get(`${tenant.base}/jobs`, caller));
    expect([
      (await get(jobUrl, caller)).outcome,
      (await call('DELETE', jobUrl, caller)).outcome,
      items.map((job) => job.jobId),
    ]).toEqual(isOwner ? ['200', '204', [jobId]] : ['404 not_found', '404 not_found', []]);
  });

  it('is listed by type, the ten newest first', async () => {
    const ids = [];
    for (let n = 0; n < 11; n++) ids.unshift((await run(deleteFiles, { files: [] })).jobId);
    await run(copyFiles, { files: [] });
    const { items } = (await tenant.api('GET', '/jobs?jobType=DeleteFileBatchJob')).body;
    expect(items.map(({ jobId }) => jobId)).toEqual(ids.slice(0, 10));
  });

  it.each([
    ['/jobs/DeleteFileBatchJob/job_unknown', '404 not_found'],
    ['/jobs/DeleteFileBatchJob/%00', '400 invalid_request'],
    ['/jobs?0=%00', '400 invalid_request'],
  ])('is not found at %s', async (route, outcome) => {
    expect((await tenant.api('GET', route)).outcome).toBe(outcome);
  });
});
