import { childrenOf } from '../support/access.js';
import { get, put } from '../support/http.js';
import { createTenant, sharedServer } from '../support/tenant.js';
import { sha256 } from '../support/uploads.js';

let tenant;
beforeAll(async () => {
  tenant = await createTenant();
});

const at = (target) => `${sharedServer.url}/${tenant.id}/raw${target}`;
const read = (target, as = tenant.key) => get(at(target), { as });
const details = (path, options) =>
  tenant.api('GET', `/files/details?filePath=${encodeURIComponent(path)}`, undefined, options);

it('signs, uploads and downloads each name as its own file', async () => {
  const names = [
    ...['log 07-31.json', 'a+b.txt', 'a b.txt', 'a%20b.txt', 'A B.txt', 'take#2.txt', '报告.pdf'],
    ...['what?.txt', 'a&amp;b=c', '100%', 'a%2Fb', 'a\\b', "it's;(1)", '.env', 'end.', '😀'],
  ];
  for (const filename of names) {
    const link = await tenant.sign({ folder: 'names', filename, method: 'put', overwrite: false });
    expect((await fetch(link, { method: 'PUT', body: filename })).status).toBe(201);
  }
  for (const filename of names) {
    const link = await tenant.sign({ folder: 'names', filename });
    expect(await (await fetch(link)).text()).toBe(filename);
    const { filePath, fileUrl } = (await details(`/names/${filename}`)).body;
    expect(filePath).toBe(`/names/${filename}`);
    expect((await get(fileUrl, { as: tenant.key })).text).toBe(filename);
  }
});

it.each([
  ['/sent/a+b', '/sent/a+b'],
  ['/sent/50%off', '/sent/50%off'],
  ['/sent/a$b~c', '/sent/a%24b%7Ec'],
])('finds %s at %s', async (path, target) => {
  await tenant.upload(path, path);
  expect((await read(target)).text).toBe(path);
});

it('has one file for both Unicode spellings, and grants match either', async () => {
  const { jwt } = await tenant.addCertificate();
  const { body } = await put(at('/Bu%CC%88ro/Menu%CC%88.pdf'), 'menu', { as: tenant.key });
  expect(body.data.path).toBe('/B\u00fcro/Men\u00fc.pdf');
  for (const folder of ['/B\u00fcro', '/Bu\u0308ro']) {
    const as = jwt({ access: childrenOf(folder) });
    expect((await read('/B%C3%BCro/Men%C3%BC.pdf', as)).text).toBe('menu');
    expect((await read('/Bu%CC%88ro/Menu%CC%88.pdf', as)).text).toBe('menu');
    expect((await details(`${folder}/Menu\u0308.pdf`, { as })).body.size).toBe(4);
  }
});

it('takes a path of 2048 bytes, and none longer', async () => {
  const path = `/a${Array.from({ length: 682 }, (_, index) => String.fromCharCode(0x4e00 + index * 7)).join('')}`;
  await tenant.upload(path, 'long');
  expect((await get(await tenant.sign({ filename: path, maxUses: 1 }))).text).toBe('long');
  expect((await get(tenant.fileUrl(`${path}a`), { as: tenant.key })).outcome).toBe(
    '400 invalid_path',
  );
});

it.each([
  '/',
  '/a/',
  '/a//b',
  '/a/../b',
  '/a/%2e%2e/b',
  '/./a',
  '/a%2Fb',
  '/a%00',
  '/a%0Ab',
  '/%ff',
])('refuses the URL path %s', async (target) =>
  expect((await read(target)).outcome).toBe('400 invalid_path'),
);

describe('details and delete', () => {
  it('describe a file, and then remove it from every view', async () => {
    const { updated } = await tenant.upload('/docs/a.csv', 'a,b');
    const link = await tenant.sign({ filename: 'docs/a.csv' });
    expect((await get(link)).headers.etag).toBe(`"${sha256('a,b')}"`);
    expect((await details('/docs/a.csv')).body).toEqual({
      accountId: tenant.id,
      etag: sha256('a,b'),
      filePath: '/docs/a.csv',
      fileUrl: tenant.fileUrl('/docs/a.csv'),
      lastModified: Date.parse(updated),
      metadata: {},
      mime: 'text/csv',
      originalFileName: null,
      size: 3,
      tags: [],
    });

    const remove = () => tenant.api('DELETE', '/files?filePath=/docs/a.csv');
    expect((await remove()).outcome).toBe('204');
    for (const { outcome } of [await get(link), await details('/docs/a.csv'), await remove()]) {
      expect(outcome).toBe('404 not_found');
    }
  });

  it("keep to the account's own file at that path", async () => {
    const other = await createTenant();
    await tenant.upload('/same', 'ours');
    await other.upload('/same', 'theirs');
    expect((await other.api('GET', '/files/details?filePath=/same')).body.size).toBe(6);
    await other.api('DELETE', '/files?filePath=/same');
    expect((await read('/same')).text).toBe('ours');
  });

  it.each([
    ['', '400 invalid_request'],
    ['filePath=/a&filePath=/b', '400 invalid_request'],
    ['filePath=a', '400 invalid_path'],
    ['filePath=/a/../b', '400 invalid_path'],
  ])('refuse the query %j', async (query, expected) => {
    expect((await tenant.api('GET', `/files/details?${query}`)).outcome).toBe(expected);
    expect((await tenant.api('DELETE', `/files?${query}`)).outcome).toBe(expected);
  });
});
