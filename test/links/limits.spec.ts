import { access, childrenOf, entry, everythingIn, READ } from '../support/access.js';
import { uploadAll } from '../support/files.js';
import { call, get, succeeded } from '../support/http.js';
import { look, quadrants } from '../support/pictures.js';
import { createTenant } from '../support/tenant.js';

const FILE = { filename: 'ann/a.txt' };
const APP = 'https://app.example.com';

let tenant;

const outcomeOf = async (...args) => (await get(...args)).outcome;
const from = (origin) => ({ headers: { origin } });

beforeAll(async () => {
  tenant = await createTenant();
  await uploadAll(tenant, ['/ann/a.txt', '/film/low res/0.ts', '/film/key.bin', '/films/0.ts']);
  await tenant.upload('/film/index.m3u8', '#EXTM3U\nlow%20res/index.m3u8\n');
  await tenant.upload('/film/low res/index.m3u8', '#EXTM3U\n#EXTINF:4,\n0.ts\n');
  await tenant.upload('/ann/a.png', await quadrants().png().toBuffer());
  succeeded(await tenant.api('PUT', '/profiles/thumb', { options: { w: 40 } }));
});

describe('maxUses', () => {
  it('is exact when downloads race', async () => {
    const link = await tenant.sign({ ...FILE, maxUses: 3 });
    const outcomes = await Promise.all(Array.from({ length: 12 }, () => outcomeOf(link)));
    expect(outcomes.sort()).toEqual([...Array(3).fill('200'), ...Array(9).fill('403 used_up')]);
  });

  it('is not spent by HEAD or a refusal', async () => {
    const link = await tenant.sign({ filename: 'late.txt', maxUses: 1, allowedOrigins: [APP] });
    expect(await outcomeOf(link, from(APP))).toBe('404 not_found');
    await tenant.upload('/late.txt');
    expect(await outcomeOf(link)).toBe('403 origin_not_allowed');
    expect((await call('HEAD', link, from(APP))).outcome).toBe('200');
    expect(await outcomeOf(link, from(APP))).toBe('200');
    expect((await call('HEAD', link, from(APP))).outcome).toBe('403 used_up');
  });

  it('makes each link unique, whole and uncached', async () => {
    const fields = { ...FILE, maxUses: 1, roundTo: 86_400 };
    const link = await tenant.sign(fields);
    expect(await tenant.sign(fields)).not.toBe(link);
    const { status, text, headers } = await get(link, { headers: { range: 'bytes=0-1' } });
    expect([status, text]).toEqual([200, 'content of /ann/a.txt']);
    expect(headers['cache-control']).toContain('no-store');
  });

  it('counts every spelling of the link together', async () => {
    const link = await tenant.sign({ ...FILE, maxUses: 1 });
    expect(await outcomeOf(link)).toBe('200');
    for (const respelled of [
      `${link}&x=1`,
      link.replace('a.txt', '%61.txt'),
      link.replace('=p1', '=%701'),
    ]) {
      expect(await outcomeOf(respelled)).toBe('403 used_up');
    }
  });
});

it.each([
  [{ origin: 'https://a.b.example.org' }, '200'],
  [{ referer: `${APP}/page` }, '200'],
  [{ origin: 'https://example.org' }, '403 origin_not_allowed'],
  [{}, '403 origin_not_allowed'],
])('allowedOrigins: %j is %s', async (headers, outcome) => {
  const link = await tenant.sign({ ...FILE, allowedOrigins: [APP, 'https://*.example.org'] });
  expect(await outcomeOf(link, { headers })).toBe(outcome);
});

it.each([
  ['Q1 "final".txt', 'attachment; filename="Q1 \\"final\\".txt"'],
  ['邮件.eml', `attachment; filename="__.eml"; filename*=UTF-8''%E9%82%AE%E4%BB%B6.eml`],
])('downloadAs %s holds whatever the URL says', async (downloadAs, header) => {
  const link = await tenant.sign({ ...FILE, downloadAs });
  expect((await get(`${link}&download=false`)).headers['content-disposition']).toBe(header);
});

describe('slug', () => {
  it('keeps a link to its profile', async () => {
    const link = await tenant.sign({ filename: 'ann/a.png', slug: 'thumb' });
    expect((await look((await get(link)).bytes)).size).toBe('40x20');
    for (const slug of ['raw', 'image']) {
      expect(await outcomeOf(link.replace('/thumb/', `/${slug}/`))).toBe('403 permission_denied');
    }
  });

  it("is fixed in a token's link, and free in a plain one", async () => {
    const underThumb = async (as) =>
      outcomeOf((await tenant.sign({ filename: 'ann/a.png' }, { as })).replace('/raw/', '/thumb/'));
    const token = await tenant.issueToken({ access: childrenOf('/ann') });
    expect(await underThumb(token)).toBe('403 permission_denied');
    expect(await underThumb(tenant.key)).toBe('200');
  });
});

describe('prefix', () => {
  const FOLDER = { folder: 'film', prefix: true };

  it('lets a player follow the relative references of an HLS playlist', async () => {
    const as = await tenant.issueToken({ access: everythingIn('/film', READ) });
    const folder = await tenant.sign(FOLDER, { as });
    expect(folder).toMatch(new RegExp(`/_s/[^/]+/${tenant.id}/raw/film/$`));
    const follow = async (playlist) =>
      new URL((await get(playlist)).text.trim().split('\n').at(-1), playlist).href;
    const segment = await follow(await follow(`${folder}index.m3u8`));
    expect((await get(segment)).text).toBe('content of /film/low res/0.ts');
    expect(await outcomeOf(new URL('../key.bin', segment).href)).toBe('200');
  });

  it.each([
    ['GET', 's/0.ts', '403 permission_denied'],
    ['GET', '', '403 permission_denied'],
    ['GET', '/../ann/a.txt', '400 invalid_path'],
    ['GET', '/%2e%2e/ann/a.txt', '400 invalid_path'],
    ['GET', '/..%2Fann/a.txt', '400 invalid_path'],
    ['GET', '/key.bin?token=x', '400 invalid_request'],
    ['GET', '/none.ts', '404 not_found'],
    ['PUT', '/key.bin', '403 permission_denied'],
  ])('%s /film%s is %s', async (method, rest, outcome) => {
    const folder = await tenant.sign(FOLDER);
    expect((await call(method, folder.slice(0, -1) + rest)).outcome).toBe(outcome);
  });

  it('opens the whole account for "/", and no other account', async () => {
    const root = await tenant.sign({ folder: '/', prefix: true });
    const other = await createTenant();
    expect(await outcomeOf(`${root}ann/a.txt`)).toBe('200');
    expect(await outcomeOf(`${root.replace(`/${tenant.id}/`, `/${other.id}/`)}ann/a.txt`)).toBe(
      '403 signature_mismatch',
    );
  });

  it.each([
    ['only its children', childrenOf('/film', READ)],
    [
      'all but one file',
      access(
        ...everythingIn('/film', READ).pathPermissions,
        entry('/film/key.bin', 'This', { read: { file: { downloadFile: [] } } }),
      ),
    ],
  ])('is refused to an issuer who may download %s', async (_, rights) => {
    const as = await tenant.issueToken({ access: rights });
    const answer = await tenant.api('POST', '/signatures', FOLDER, { as });
    expect(answer.outcome).toBe('403 permission_denied');
  });
});
