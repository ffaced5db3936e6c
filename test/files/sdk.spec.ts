// Calls every method of the real SDK, and holds the table in docs/bytescale-sdk.md to the results.
import { readFileSync } from 'node:fs';
import * as Bytescale from '@bytescale/sdk';
import sharp from 'sharp';
import { childrenOf } from '../support/access.js';
import { contentsOf, folderBody, namesIn, publicTo, uploadAll } from '../support/files.js';
import { eventually, get, put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { download, PNG } from '../support/uploads.js';

const APIS = Object.keys(Bytescale).filter(
  (name) => Bytescale[name].prototype instanceof Bytescale.BaseAPI,
);
const methodsOf = (prototype) =>
  Object.getOwnPropertyNames(prototype).filter((name) => name !== 'constructor');
const METHODS = [
  ...APIS.flatMap((api) => methodsOf(Bytescale[api].prototype).map((name) => `${api}.${name}`)),
  ...methodsOf(Object.getPrototypeOf(Bytescale.AuthManager)).map((name) => `AuthManager.${name}`),
  // The other members of these two are private in the SDK's types.
  'UploadManager.upload',
  'UrlBuilder.url',
];

const ROWS = readFileSync('docs/bytescale-sdk.md', 'utf8').matchAll(
  /^\| `(\w+\.\w+)` +\| (.+?) +\|/gm,
);
const DOCUMENTED = Object.fromEntries([...ROWS].map(([, method, support]) => [method, support]));

let tenant;

function sdk(method, params, changes) {
  const [name, member] = method.split('.');
  const { url } = tenant.server;
  const config = { apiKey: tenant.key, apiUrl: url, cdnUrl: url, fetchApi: fetch, ...changes };
  return new Bytescale[name](config)[member]({ accountId: tenant.id, ...params });
}

const succeeds = ({ jobId, jobType }) =>
  eventually(async () => {
    expect((await sdk('JobApi.getJob', { jobId, jobType })).status).toBe('Succeeded');
  });

async function leaves(job, paths) {
  await succeeds(await job);
  expect(await contentsOf(tenant)).toEqual(paths);
}

const startJob = () =>
  sdk('FileApi.deleteFileBatch', { deleteFileBatchRequest: { files: ['/a/1'] } });
const beginUpload = () =>
  sdk('UploadApi.beginMultipartUpload', { beginMultipartUploadRequest: { size: 3, path: '/new' } });

const COPY_FILE = { source: '/a/1', destination: '/c/1' };
const COPY_FOLDER = { source: '/a', destination: '/c' };
const COPIED = ['/a/1', '/b/2', '/c/1'];

/** Each calls its method on an account that holds /a/1 and /b/2, and checks what came of it. */
const CALLS = {
  'CacheApi.resetCache': (call) =>
    call({ resetCacheRequest: { path: '/a/1', resetEdgeCache: true } }),

  'FileApi.copyFile': async (call) => {
    expect(await call({ copyFileRequest: COPY_FILE })).toEqual({ status: 'Copied' });
    expect(await contentsOf(tenant)).toEqual(COPIED);
  },
  'FileApi.copyFileBatch': (call) =>
    leaves(call({ copyFileBatchRequest: { files: [COPY_FILE] } }), COPIED),
  'FileApi.deleteFile': async (call) => {
    await call({ filePath: '/a/1' });
    expect(await contentsOf(tenant)).toEqual(['/b/2']);
  },
  'FileApi.deleteFileBatch': (call) =>
    leaves(call({ deleteFileBatchRequest: { files: ['/a/1'] } }), ['/b/2']),
  'FileApi.downloadFile': async (call) => {
    const file = await call({ filePath: '/a/1', cache: false, cacheTtl: 60, version: '2' });
    expect(await file.text()).toBe('content of /a/1');
  },
  'FileApi.getFileDetails': async (call) => {
    expect(await call({ filePath: '/a/1' })).toMatchObject({ filePath: '/a/1', size: 15 });
  },
  'FileApi.processFile': async (call) => {
    await tenant.upload('/p.png', PNG);
    const transformationParams = { w: 2, f: 'webp' };
    const result = await call({
      filePath: '/p.png',
      transformation: 'image',
      transformationParams,
    });
    const bytes = await (await result.blob()).arrayBuffer();
    expect(await sharp(bytes).metadata()).toMatchObject({ width: 2, format: 'webp' });
  },
  'FileApi.processFileAndSave': (call) =>
    call({
      filePath: '/a/1',
      transformation: 'image',
      processFileAndSaveRequest: { destination: '/c' },
    }),

  'FolderApi.copyFolder': (call) => leaves(call({ copyFolderRequest: COPY_FOLDER }), COPIED),
  'FolderApi.copyFolderBatch': (call) => {
    const folders = [COPY_FOLDER, { source: '/b', destination: '/c' }];
    return leaves(call({ copyFolderBatchRequest: { folders } }), [...COPIED, '/c/2']);
  },
  'FolderApi.deleteFolder': (call) =>
    leaves(call({ deleteFolderRequest: { folderPath: '/a' } }), ['/b/2']),
  'FolderApi.deleteFolderBatch': (call) => {
    const folders = [{ folderPath: '/a' }, { folderPath: '/b' }];
    return leaves(call({ deleteFolderBatchRequest: { folders } }), []);
  },
  'FolderApi.getFolderDetails': async (call) => {
    expect(await call({ folderPath: '/a' })).toMatchObject({ folderPath: '/a', virtual: false });
  },
  'FolderApi.listFolder': async (call) => {
    const request = { folderPath: '/', recursive: true, includeOverriddenStorage: true, limit: 1 };
    const first = await call(request);
    const second = await call({ ...request, cursor: first.cursor });
    expect([first, second].map((page) => [namesIn(page), page.isPaginationComplete])).toEqual([
      [['/a/1'], false],
      [['/b/2'], true],
    ]);
  },
  'FolderApi.putFolder': async (call) => {
    await call({ putFolderRequest: folderBody('/a', publicTo(['raw'])) });
    expect((await get(tenant.fileUrl('/a/1'))).text).toBe('content of /a/1');
  },

  'JobApi.cancelJob': async (call) => {
    const { jobId, jobType } = await startJob();
    await call({ jobId, jobType });
    const { status } = await sdk('JobApi.getJob', { jobId, jobType });
    // Whichever came first, the status and the files agree.
    expect(status).toBe((await contentsOf(tenant)).includes('/a/1') ? 'Cancelled' : 'Succeeded');
  },
  'JobApi.getJob': async (call) => {
    const job = await startJob();
    expect(await call(job)).toMatchObject({ ...job, accountId: tenant.id, error: null });
  },
  'JobApi.listRecentJobs': async (call) => {
    const job = await startJob();
    await sdk('FolderApi.copyFolder', { copyFolderRequest: COPY_FOLDER });
    const jobType = ['AntivirusJob', 'DeleteFileBatchJob'];
    expect((await call({ jobType })).items).toMatchObject([job]);
  },

  'UploadApi.beginMultipartUpload': async (call) => {
    const { file } = await call({ beginMultipartUploadRequest: { size: 3, path: '/new' } });
    expect(file.filePath).toBe('/new');
  },
  'UploadApi.completeUploadPart': async (call) => {
    const { uploadId, uploadParts } = await beginUpload();
    const { etag } = (await put(uploadParts.first.uploadUrl, 'new')).headers;
    await call({ uploadId, uploadPartIndex: 0, completeUploadPartRequest: { etag } });
    expect((await download(tenant, '/new')).text).toBe('new');
  },
  'UploadApi.getUploadPart': async (call) => {
    const { uploadId } = await beginUpload();
    const { range } = await call({ uploadId, uploadPartIndex: 0 });
    expect(range).toEqual({ inclusiveStart: 0, inclusiveEnd: 2 });
  },
  'UploadApi.listUploadParts': async (call) => {
    const { uploadId } = await beginUpload();
    expect(await call({ uploadId })).toEqual({ remainingUploadParts: [0] });
  },
  'UploadApi.uploadFromUrl': (call) => call({ uploadFromUrlRequest: { url: tenant.server.url } }),

  'UploadManager.upload': async (call) => {
    await call({ data: 'new', path: '/new' });
    expect((await download(tenant, '/new')).text).toBe('new');
  },
  'UrlBuilder.url': async () => {
    const options = { cdnUrl: tenant.server.url, forceDownloadPrompt: true, cacheTtl: 60 };
    const url = Bytescale.UrlBuilder.url({ accountId: tenant.id, filePath: '/a/1', options });
    const { text, headers } = await get(url, { as: tenant.key });
    expect(text).toBe('content of /a/1');
    expect(headers['content-disposition']).toMatch(/^attachment/);
  },
};

/** What the table would have to say of a method. */
async function supportOf(method) {
  const [name, member] = method.split('.');
  try {
    if (name === 'AuthManager') {
      const { url } = tenant.server;
      const session = { accountId: tenant.id, authUrl: url, options: { cdnUrl: url } };
      await Bytescale.AuthManager[member](session);
    } else {
      await CALLS[method]((params) => sdk(method, params));
    }
    return 'yes';
  } catch (error) {
    if (error.errorCode === 'not_supported') return '501';
    if (name === 'AuthManager' && /client-side code/.test(error.message)) return 'in a browser';
    throw error;
  }
}

beforeEach(async () => {
  tenant = await createTenant();
  await uploadAll(tenant, ['/a/1', '/b/2']);
});

it('documents every method of the SDK, and no other', () => {
  expect(Object.keys(DOCUMENTED).sort()).toEqual([...METHODS].sort());
});

it.each(METHODS)('%s does as documented', async (method) => {
  expect(await supportOf(method)).toBe(DOCUMENTED[method]);
});

it('tells the SDK that a custom storage layer is not supported', async () => {
  const putFolderRequest = folderBody('/a', { storageLayer: { type: 'Web' } });
  await expect(sdk('FolderApi.putFolder', { putFolderRequest })).rejects.toMatchObject({
    errorCode: 'not_supported',
  });
});

it.each(['/a/log 07-31.json', '/a/a+b&c=d.txt', '/a/take#2?.txt', '/a/a%20b.txt', '/a/报告.pdf'])(
  'copies, reads and deletes %s',
  async (filePath) => {
    await sdk('FileApi.copyFile', { copyFileRequest: { source: '/a/1', destination: filePath } });
    expect((await sdk('FileApi.getFileDetails', { filePath })).filePath).toBe(filePath);
    expect(await (await sdk('FileApi.downloadFile', { filePath })).text()).toBe('content of /a/1');
    await sdk('FileApi.deleteFile', { filePath });
    expect(await contentsOf(tenant)).toEqual(['/a/1', '/b/2']);
  },
);

it('acts with the rights of a JWT beside a public key', async () => {
  const { key } = await tenant.createKey({ type: 'public' });
  const jwt = (await tenant.addCertificate()).jwt({ access: childrenOf('/a') });
  const asUser = { apiKey: key, headers: { 'Authorization-Token': jwt } };
  await expect(sdk('FileApi.deleteFile', { filePath: '/b/2' }, asUser)).rejects.toMatchObject({
    errorCode: 'permission_denied',
  });
  await sdk('FileApi.deleteFile', { filePath: '/a/1' }, asUser);
  expect(await contentsOf(tenant)).toEqual(['/b/2']);
});
