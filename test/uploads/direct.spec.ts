import { randomBytes } from 'node:crypto';
import { childrenOf } from '../support/access.js';
import { createTenant } from '../support/tenant.js';
import { download, encodeForm, PNG, sha256, usageOf } from '../support/uploads.js';

let tenant;
const post = (route, body, options) =>
  tenant.api('POST', `/uploads/${route}`, undefined, { body, ...options });
const postForm = async (query, files, options) => {
  const { body, headers } = await encodeForm(files);
  return post(`form_data?${query}`, body, { headers, ...options });
};
const details = async (path) =>
  (await tenant.api('GET', `/files/details?filePath=${encodeURIComponent(path)}`)).body;

beforeEach(async () => {
  tenant = await createTenant();
});

describe('POST uploads/binary', () => {
  it('stores the body with its tags and metadata', async () => {
    const headers = {
      'content-type': 'application/x-www-form-urlencoded',
      'x-upload-metadata': Buffer.from('{"by":"Zoë"}').toString('latin1'),
    };
    const answer = await post('binary?filePath=/a&tag=x&tag=y', PNG, { headers });
    expect(answer.body).toEqual({
      accountId: tenant.id,
      etag: sha256(PNG),
      filePath: '/a',
      fileUrl: tenant.fileUrl('/a'),
    });
    expect(await details('/a')).toMatchObject({
      mime: 'image/png',
      tags: ['x', 'y'],
      metadata: { by: 'Zoë' },
    });
  });

  it('does not parse a body that is labelled as JSON', async () => {
    const headers = { 'content-type': 'application/json' };
    await post('binary?folderPath=/data&fileName=a.json', '{ broken', { headers });
    expect((await download(tenant, '/data/a.json')).text).toBe('{ broken');
  });

  it.each([
    ['a path outside its rights', 'filePath=/bob/a', {}, '403 permission_denied'],
    ['a tag outside its rights', 'filePath=/ann/a&tag=x', {}, '403 permission_denied'],
    ['two ways to name the file', 'filePath=/ann/a&fileName=b', {}, '400 invalid_request'],
    ['two paths', 'filePath=/ann/a&filePath=/ann/b', {}, '400 invalid_request'],
    ['a slash in fileName', 'folderPath=/&fileName=ann/a', {}, '400 invalid_request'],
    ['a misspelt parameter', 'filepath=/ann/a', {}, '400 invalid_request'],
    ['broken metadata', 'filePath=/ann/a', { 'x-upload-metadata': '{' }, '400 invalid_request'],
    [
      'a form',
      'filePath=/ann/a',
      { 'content-type': 'multipart/form-data' },
      '415 unsupported_type',
    ],
  ])('refuses %s', async (_, query, headers, outcome) => {
    const { key } = await tenant.createKey({ type: 'public', access: childrenOf('/ann') });
    expect((await post(`binary?${query}`, 'text', { as: key, headers })).outcome).toBe(outcome);
  });
});

describe('POST uploads/form_data', () => {
  const BY_NAME = 'folderPath=/in&fileName={ORIGINAL_FILE_NAME}{ORIGINAL_FILE_EXT}';

  it('stores each file, and skips other fields and empty inputs', async () => {
    const large = randomBytes(3_000_000);
    const answer = await postForm(BY_NAME, [
      ['note', 'just text'],
      ['photo', PNG, '写真.png'],
      ['unused', Buffer.alloc(0), ''],
      ['data', large, '../../b.bin'],
      ['empty', Buffer.alloc(0), 'c.txt'],
    ]);
    expect(answer.body).toMatchObject({
      files: [
        { formDataFieldName: 'photo', filePath: '/in/写真.png', etag: sha256(PNG) },
        { formDataFieldName: 'data', filePath: '/in/b.bin', etag: sha256(large) },
        { formDataFieldName: 'empty', filePath: '/in/c.txt' },
      ],
      errors: [],
    });
    expect(await details('/in/写真.png')).toMatchObject({
      mime: 'image/png',
      originalFileName: '写真.png',
    });
  });

  it('reports the files that fail, and stores those after them', async () => {
    await tenant.update({ settings: { maxFileSize: 1000 } });
    const { body } = await postForm(BY_NAME, [
      ['big', randomBytes(500_000), 'a.bin'],
      ['first', Buffer.from('first'), 'b.txt'],
      ['twin', Buffer.from('second'), 'b.txt'],
    ]);
    expect(body.errors).toMatchObject([
      { formDataFieldName: 'big', error: { code: 'too_large' } },
      { formDataFieldName: 'twin', error: { code: 'conflict' } },
    ]);
    expect((await download(tenant, '/in/b.txt')).text).toBe('first');
  });

  it('fails as a whole when no file is stored', async () => {
    const { key } = await tenant.createKey({ type: 'public' });
    const answer = await postForm('', [['file', PNG, 'a.png']], { as: key });
    expect(answer.outcome).toBe('403 permission_denied');
  });

  it('says so when it holds more than 100 files', async () => {
    const files = Array.from({ length: 101 }, (_, n) => ['file', Buffer.from('x'), `${n}.txt`]);
    const { body } = await postForm(BY_NAME, files);
    expect(body.files).toHaveLength(100);
    expect(body.errors).toMatchObject([{ error: { code: 'too_large' } }]);
  });

  it('stores nothing of a file that is cut short, wherever the cut is', async () => {
    const { body, headers } = await encodeForm([['file', randomBytes(200), 'a.bin']]);
    for (let length = 0; length < body.length - 50; length += 17) {
      const answer = await post('form_data', body.subarray(0, length), { headers });
      expect(answer.outcome).toBe('400 invalid_request');
    }
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 0 });
  });

  it.each([
    ['raw bytes', 'image/png', 'x', '415 unsupported_type'],
    ['no boundary', 'multipart/form-data', 'x', '400 invalid_request'],
    ['no file', 'multipart/form-data; boundary=b', '--b--\r\n', '400 invalid_request'],
    [
      'broken part headers',
      'multipart/form-data; boundary=b',
      '--b\r\n \0\r\n\r\nx\r\n--b\r\n \0\r\n\r\nx\r\n--b--\r\n',
      '400 invalid_request',
    ],
  ])('refuses %s', async (_, type, body, outcome) => {
    const headers = { 'content-type': type };
    expect((await post('form_data', body, { headers })).outcome).toBe(outcome);
  });
});
