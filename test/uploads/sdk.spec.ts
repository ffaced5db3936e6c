import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import * as Bytescale from '@bytescale/sdk';
import { childrenOf } from '../support/access.js';
import { createTenant } from '../support/tenant.js';
import { download, sha256, usageOf } from '../support/uploads.js';

const SMALL = Buffer.from('Hello, world');
const THREE_PARTS = randomBytes(17 * 1024 * 1024);

let tenant;
const configWith = (changes) => ({
  apiKey: tenant.key,
  apiUrl: tenant.server.url,
  cdnUrl: tenant.server.url,
  fetchApi: fetch,
  ...changes,
});
const upload = (request, changes) =>
  new Bytescale.UploadManager(configWith(changes)).upload({ data: SMALL, ...request });

beforeEach(async () => {
  tenant = await createTenant();
});

describe("Bytescale's UploadManager", () => {
  it.each([
    ['a buffer', SMALL, () => ({ data: SMALL })],
    ['a string', SMALL, () => ({ data: SMALL.toString() })],
    ['a Blob', SMALL, () => ({ data: new Blob([SMALL]) })],
    ['an empty file', Buffer.alloc(0), () => ({ data: Buffer.alloc(0) })],
    ['parts in parallel', THREE_PARTS, () => ({ data: THREE_PARTS })],
    [
      'a stream',
      THREE_PARTS,
      () => ({
        data: Readable.from([THREE_PARTS], { objectMode: false }),
        size: THREE_PARTS.length,
      }),
    ],
  ])('uploads %s', async (_, bytes, request) => {
    const file = await upload({ ...request(), path: '/报告 #1+%20.bin' });
    expect(file).toMatchObject({
      accountId: tenant.id,
      etag: sha256(bytes),
      filePath: '/报告 #1+%20.bin',
      fileUrl: tenant.fileUrl('/报告 #1+%20.bin'),
      size: bytes.length,
    });
    expect(sha256((await download(tenant, file.filePath)).bytes)).toBe(sha256(bytes));
    expect(await usageOf(tenant)).toEqual({ stored: bytes.length, staged: 0 });
  });

  it('stores the type, the name, the metadata and the tags', async () => {
    const description = {
      mime: 'text/csv',
      originalFileName: 'Q3.csv',
      metadata: { order: { id: 17, note: 'é' } },
      tags: ['invoices', 'q3'],
    };
    const { filePath, ...returned } = await upload(description);
    expect(filePath).toMatch(/^\/uploads\/\d{4}\/\d\d\/\d\d\/\w{10}-Q3\.csv$/);
    expect(returned).toMatchObject(description);
    const details = await tenant.api('GET', `/files/details?filePath=${filePath}`);
    expect(details.body).toMatchObject(description);
  });

  it('expands path variables', async () => {
    const path = { folderPath: '/a/{UTC_YEAR}', fileName: '{UNIQUE_DIGITS_4}{ORIGINAL_FILE_EXT}' };
    const { filePath } = await upload({ path, originalFileName: 'me.txt' });
    expect(filePath).toMatch(/^\/a\/\d{4}\/\w{4}\.txt$/);
  });

  it.each([
    ['metadata over 2 KB', { metadata: { a: 'x'.repeat(2048) } }, 'invalid_request'],
    ['metadata that is a list', { metadata: [1] }, 'invalid_request'],
    ['metadata with a NUL', { metadata: { a: '\0' } }, 'invalid_request'],
    ['26 tags', { tags: [...'abcdefghijklmnopqrstuvwxyz'] }, 'invalid_request'],
    ['a path that climbs', { path: '/a/../b' }, 'invalid_path'],
    ['a mistyped variable', { path: '/{UTC_YAER}.txt' }, 'invalid_request'],
  ])('is refused %s', async (_, request, errorCode) => {
    await expect(upload(request)).rejects.toMatchObject({ errorCode });
  });

  describe('with a JWT beside a public key', () => {
    let asUser;
    beforeEach(async () => {
      const { key } = await tenant.createKey({ type: 'public' });
      const access = { ...childrenOf('/ann'), tagPermissions: { write: ['photo-*'] } };
      const jwt = (await tenant.addCertificate()).jwt({ sub: 'ann', access });
      asUser = { apiKey: key, headers: { 'Authorization-Token': jwt } };
    });

    it('uploads where the token may, with the tags that it may', async () => {
      await upload({ path: '/ann/a.txt', tags: ['photo-raw'] }, asUser);
      expect((await download(tenant, '/ann/a.txt')).bytes).toEqual(SMALL);
    });

    it.each([
      ['another folder', { path: '/anna/a.txt' }],
      ['the default folder', {}],
      ['another tag', { path: '/ann/a.txt', tags: ['photo-raw', 'approved'] }],
    ])('is refused %s', async (_, request) => {
      await expect(upload(request, asUser)).rejects.toMatchObject({
        errorCode: 'permission_denied',
      });
    });
  });
});

describe("Bytescale's UploadApi", () => {
  it('lists the parts that remain', async () => {
    const api = new Bytescale.UploadApi(configWith());
    const { uploadId, uploadParts } = await api.beginMultipartUpload({
      accountId: tenant.id,
      beginMultipartUploadRequest: { size: THREE_PARTS.length },
    });
    expect(uploadParts.count).toBe(3);
    expect(await api.listUploadParts({ accountId: tenant.id, uploadId })).toEqual({
      remainingUploadParts: [0, 1, 2],
    });
  });

  it('is told that uploading from a URL is not supported', async () => {
    const request = { accountId: tenant.id, uploadFromUrlRequest: { url: tenant.server.url } };
    await expect(
      new Bytescale.UploadApi(configWith()).uploadFromUrl(request),
    ).rejects.toMatchObject({ errorCode: 'not_supported' });
  });
});
