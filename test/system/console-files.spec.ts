import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { MARKUP, shows, useConsole } from '../support/console.js';
import { eventually, get, put } from '../support/http.js';
import { look, solid } from '../support/pictures.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const open = useConsole();
const MIB = 1024 ** 2;
let tenant;

beforeEach(async () => {
  tenant = await createTenant();
});

const openFiles = (folder = '', key = tenant.key) =>
  open(key, { at: `${tenant.id}/files${folder}` });
const stored = (path) => get(tenant.fileUrl(path), { as: tenant.key });
const isChunk = (request, start) =>
  request.headers()['content-range']?.startsWith(`bytes ${start}-`);

describe('browsing', () => {
  it('walks folders of any name, and comes back by the address, the trail or the history', async () => {
    const folder = `50% #1? ${MARKUP}`;
    await tenant.upload(`/${folder}/报告/a+b.txt`);
    const user = await openFiles();
    await user.follow(folder);
    await user.follow('报告');
    await user.page.reload();
    await user.row('a+b.txt').waitFor();
    await user.follow('All files');
    await user.row(folder).waitFor();
    await user.page.goBack();
    await user.row('a+b.txt').waitFor();
  });

  it('gives a long trail the whole width of a narrow screen', async () => {
    const at = `${tenant.id}/files/customers/harbour-photos/invoices`;
    const { page } = await open(tenant.key, { at, viewport: { width: 360, height: 740 } });
    const trail = await page.getByRole('navigation', { name: 'Folder' }).boundingBox();
    expect(trail.width).toBeGreaterThan(300);
  });

  it('pages through a long folder', async () => {
    const names = Array.from({ length: 101 }, (_, index) => `/file-${1000 + index}`);
    await Promise.all(names.map((name) => tenant.upload(name)));
    const user = await openFiles();
    await user.press('Next');
    await user.row('file-1100').waitFor();
    expect(await user.row('file-').count()).toBe(1);
  });

  it('makes a folder, and deletes a file and a folder', async () => {
    await Promise.all(
      ['/a.txt', '/old/deep/b.txt', '/older/c.txt'].map((path) => tenant.upload(path)),
    );
    const user = await openFiles();
    await user.press('New folder');
    await user.fill({ Name: '..' });
    await user.press('Create folder');
    await shows(user.alert(), 'segment');
    await user.fill({ Name: 'new' });
    await user.submit('Create folder');
    await user.sees('This folder is empty');
    await user.follow('All files');
    await user.press('Delete a.txt');
    await user.submit('Delete file');
    await user.press('Delete old');
    await user.submit('Delete folder');
    await eventually(async () =>
      expect(await user.page.locator('.entry').allInnerTexts()).toEqual(['new', 'older']),
    );
    expect((await stored('/old/deep/b.txt')).outcome).toBe('404 not_found');
  });

  it('keeps what is being typed when an earlier deletion ends', async () => {
    await tenant.upload('/a.txt');
    const user = await openFiles();
    await user.press('Delete a.txt');
    const deletion = await user.hold('DELETE', () => user.press('Delete file'));
    await user.submit('Close');
    await user.press('New folder');
    await user.fill({ Name: 'typed' });
    await deletion.continue();
    await user.sees('No files yet');
    expect(await user.field('Name').inputValue()).toBe('typed');
  });
});

describe('uploading', () => {
  it('stores chosen and dropped files in the open folder', async () => {
    const files = {
      [MARKUP]: 'markup',
      'take#2 a%20b.txt': 'escapes',
      'empty.txt': '',
      '报告.txt': 'x',
    };
    const user = await openFiles('/in');
    await user.pick(files);
    await user.drop('dropped.txt', 'dropped');
    await user.sees('5 of 5 uploaded');
    for (const [name, text] of Object.entries({ ...files, 'dropped.txt': 'dropped' })) {
      expect(await stored(`/in/${name}`)).toMatchObject({ status: 200, text });
      await user.row(name).waitFor();
    }
  });

  it('replaces a file only when asked to', async () => {
    await tenant.upload('/a.txt', 'old');
    const user = await openFiles();
    await user.pick({ 'a.txt': 'new' });
    await user.sees('is there already');
    expect((await stored('/a.txt')).text).toBe('old');
    await user.press('Replace');
    await user.sees('1 of 1 uploaded');
    expect((await stored('/a.txt')).text).toBe('new');
  });

  it('says why a file was refused, and tries again', async () => {
    await tenant.update({ settings: { maxFileSize: 4 } });
    const user = await openFiles();
    await user.pick({ 'a.txt': 'too long' });
    await shows(user.page.getByRole('region', { name: 'Uploads' }), /0 of 1 uploaded[^]*4 bytes/);
    await tenant.update({ settings: { maxFileSize: 8 } });
    await user.press('Try again');
    await user.sees('1 of 1 uploaded');
  });

  /** Starts a 9 MiB upload, and holds back its second chunk. */
  async function uploadHalfway(bytes) {
    const user = await openFiles();
    let isHeld = false;
    const held = new Promise((resolve) =>
      user.page.route('**/raw/big.bin?*', (route) => {
        if (isHeld || !isChunk(route.request(), 8 * MIB)) return route.continue();
        isHeld = true;
        return resolve(route);
      }),
    );
    await user.pick({ 'big.bin': bytes });
    return { user, chunk: await held };
  }

  it('shows progress, goes on in other sections, and repeats only a chunk that failed', async () => {
    const bytes = randomBytes(9 * MIB);
    const { user, chunk } = await uploadHalfway(bytes);
    await user.follow('API keys');
    const bar = user.page.getByRole('progressbar', { name: 'big.bin' });
    await eventually(async () =>
      expect(await bar.evaluate(({ position }) => position)).toBeCloseTo(8 / 9),
    );
    await chunk.abort();
    await user.sees('1 of 1 uploaded');
    expect((await stored('/big.bin')).bytes.equals(bytes)).toBe(true);
    expect(user.requests.filter((request) => isChunk(request, 0))).toHaveLength(1);
  });

  it('cancels an upload', async () => {
    const { user } = await uploadHalfway(Buffer.alloc(9 * MIB));
    await Promise.all([user.page.waitForEvent('requestfailed'), user.press('Cancel big.bin')]);
    expect((await stored('/big.bin')).outcome).toBe('404 not_found');
  });
});

describe('previews', () => {
  const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20" onload="alert(1)"/>';

  it.each([
    ['a.png', () => solid('red', 30, 20)],
    ['a.svg', () => SVG],
  ])('shows %s as a picture', async (name, content) => {
    await tenant.upload(`/${name}`, await content());
    const user = await openFiles();
    await user.press(name);
    const picture = user.page.getByRole('img', { name });
    await eventually(async () =>
      expect(await picture.evaluate((img) => img.naturalWidth)).toBe(30),
    );
  });

  it.each([
    ['a.html', MARKUP, MARKUP],
    ['long.txt', 'x'.repeat(65 * 1024), 'and 1 KiB more'],
    ['empty.txt', '', 'This file is empty'],
    ['broken.mp4', 'no film', 'cannot show the file'],
    ['a.bin', 'bytes', 'no preview'],
  ])('shows %s as words, and downloads it', async (name, content, words) => {
    await tenant.upload(`/${name}`, content);
    const user = await openFiles();
    await user.press(name);
    await shows(user.page.locator('.preview'), words);
    const [download] = await Promise.all([
      user.page.waitForEvent('download'),
      user.follow('Download'),
    ]);
    expect(download.suggestedFilename()).toBe(name);
    expect(readFileSync(await download.path(), 'utf8')).toBe(content);
  });
});

describe('links', () => {
  it('makes a download link with its limits', async () => {
    await tenant.upload('/a.png', await solid('red', 40, 20));
    const user = await openFiles();
    await user.press('Make a link to a.png');
    await user.unfold('More limits');
    await user.fill({
      'Expires in': '2',
      'Use limit': '1',
      'Allowed origins': 'https://app.example.com',
      'Download as': 'small.png',
      'Locked image options': 'w=10',
    });
    await user.submit('Make link');
    await shows(user.fact('Expires'), 'in 2 hours');
    const url = await user.block('Link');
    const headers = { origin: 'https://app.example.com' };
    expect((await get(url)).outcome).toBe('403 origin_not_allowed');
    const answer = await get(url, { headers });
    expect(answer.headers['content-disposition']).toContain('small.png');
    expect((await look(answer.bytes)).size).toBe('10x5');
    expect((await get(url, { headers })).outcome).toBe('403 used_up');
  });

  it('makes an upload link with its limits', async () => {
    const user = await openFiles('/inbox');
    await user.press('Link here');
    await user.choose('Upload');
    await user.fill({ 'File name': 'a.txt', 'Largest file': '4', Types: 'text/*' });
    await user.field('Unit of largest file').selectOption({ label: 'B' });
    await user.submit('Make link');
    const url = await user.block('Link');
    const headers = { 'content-type': 'image/png' };
    expect((await put(url, 'large')).outcome).toBe('413 too_large');
    expect((await put(url, 'fits', { headers })).outcome).toBe('415 unsupported_type');
    expect((await put(url, 'fits')).body.data.path).toBe('/inbox/a.txt');
    expect((await put(url, 'more')).outcome).toBe('403 permission_denied');
  });

  it('makes a folder link, and revokes it', async () => {
    await tenant.upload('/film/0.ts');
    const user = await openFiles();
    await user.press('Make a link to film');
    await user.submit('Make link');
    const url = `${await user.block('Link')}0.ts`;
    expect((await get(url)).outcome).toBe('200');
    await user.press('Revoke');
    await user.sees('cannot be undone');
    await user.submit('Revoke');
    expect((await get(url)).outcome).toBe('403 revoked');
  });

  it('revokes a link that was made elsewhere', async () => {
    const url = await tenant.sign({ filename: 'a.txt' });
    const user = await openFiles();
    await user.press('Revoke access');
    await user.fill({ 'The link’s URL': url });
    await user.submit('Revoke');
    expect((await get(url)).outcome).toBe('403 revoked');
  });
});

describe('the admin, whose key opens no files', () => {
  const keyCount = async () => (await tenant.api('GET', '/api-keys')).body.items.length;

  it.each([
    ['stops using it', (user) => user.press('Stop using it')],
    ['leaves the tenant', (user) => user.follow('All tenants')],
    ['signs out', (user) => user.press('Sign out')],
    ['reloads', (user) => user.page.reload()],
  ])('gets a temporary key that is deleted when the admin %s', async (_, leave) => {
    await tenant.upload('/a.txt');
    const user = await openFiles('', sharedServer.adminKey);
    await user.press('Use a temporary key');
    await user.row('a.txt').waitFor();
    expect(await keyCount()).toBe(2);
    await leave(user);
    await eventually(async () => expect(await keyCount()).toBe(1));
  });

  it('can paste a key of this tenant, and of no other', async () => {
    const user = await openFiles('', sharedServer.adminKey);
    await user.press('Paste a secret key');
    await user.fill({ 'Secret key': (await createTenant()).key });
    await user.press('Open files');
    await shows(user.alert(), `secret_${tenant.id}`);
    await user.fill({ 'Secret key': tenant.key });
    await user.submit('Open files');
    await user.sees('No files yet');
  });
});
