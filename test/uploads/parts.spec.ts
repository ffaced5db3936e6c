import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { childrenOf } from '../support/access.js';
import { get, put, succeeded } from '../support/http.js';
import { createTenant, inSeconds } from '../support/tenant.js';
import { download, sha256, usageOf } from '../support/uploads.js';

const TEXT = 'ten bytes!';
const PART = 8 * 1024 * 1024;
const access = childrenOf('/ann');

let tenant;

async function begin(as = tenant.key, size = TEXT.length) {
  const request = { size, path: '/ann/a.txt' };
  const { uploadId, uploadParts } = succeeded(
    await tenant.api('POST', '/uploads', request, { as }),
  );
  const parts = (method, route, json, caller = as) =>
    tenant.api(method, `/uploads/${uploadId}/parts${route}`, json, { as: caller });
  const confirm = (caller = as) => parts('PUT', '/0', { etag: `"${sha256(TEXT)}"` }, caller);
  return { url: uploadParts.first.uploadUrl, parts, confirm };
}

beforeEach(async () => {
  tenant = await createTenant();
});

describe('an upload in parts', () => {
  it('becomes a file when its last part is confirmed, and not before', async () => {
    const file = randomBytes(PART + 5);
    const { url, parts } = await begin(tenant.key, file.length);
    const second = (await parts('GET', '/1')).body;
    expect(second.range).toEqual({ inclusiveStart: PART, inclusiveEnd: PART + 4 });
    const lastEtag = (await put(second.uploadUrl, file.subarray(PART))).headers.etag;
    const { etag } = (await put(url, file.subarray(0, PART))).headers;

    expect((await parts('PUT', '/1', { etag: lastEtag })).body).toEqual({ status: 'Pending' });
    expect((await parts('GET', '')).body.remainingUploadParts).toEqual([0]);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: file.length });

    const completed = { status: 'Completed', etag: sha256(file) };
    const answers = await Promise.all([1, 2, 3].map(() => parts('PUT', '/0', { etag })));
    expect(answers.map(({ body }) => body)).toEqual([completed, completed, completed]);
    expect((await parts('GET', '')).body.remainingUploadParts).toEqual([]);
    expect(await usageOf(tenant)).toEqual({ stored: file.length, staged: 0 });
  });

  it('takes a part twice, but not with other bytes or after the end', async () => {
    const { url, confirm } = await begin();
    expect((await put(url, TEXT)).outcome).toBe('200');
    expect((await put(url, TEXT)).outcome).toBe('200');
    expect((await put(url, 'other text')).outcome).toBe('409 conflict');
    expect((await confirm()).body.status).toBe('Completed');
    expect((await put(url, 'other text')).outcome).toBe('409 conflict');
    expect((await download(tenant, '/ann/a.txt')).text).toBe(TEXT);
  });

  it('is not confirmed for a part that is missing, or that someone else filled', async () => {
    const { url, confirm } = await begin();
    expect((await confirm()).outcome).toBe('400 invalid_request');
    await put(url, 'other text');
    expect((await confirm()).outcome).toBe('400 invalid_request');
    expect((await download(tenant, '/ann/a.txt')).outcome).toBe('404 not_found');
  });

  it.each([
    ['/1', '404 not_found'],
    ['/-1', '400 invalid_request'],
    ['/first', '400 invalid_request'],
  ])('has no part %s', async (route, outcome) => {
    expect((await (await begin()).parts('GET', route)).outcome).toBe(outcome);
  });

  it.each([
    ['maxFileSize', '413 too_large'],
    ['maxStorageBytes', '413 quota_exceeded'],
  ])('is refused at its start when over %s', async (setting, outcome) => {
    await tenant.update({ settings: { [setting]: 9 } });
    expect((await tenant.api('POST', '/uploads', { size: 10 })).outcome).toBe(outcome);
  });

  it('is authorized again at its commit', async () => {
    const createOnly = childrenOf('/ann', { write: { file: { createFile: true } } });
    const { url, confirm } = await begin(await tenant.issueToken({ access: createOnly }));
    await put(url, TEXT);
    await tenant.upload('/ann/a.txt', 'first');
    expect((await confirm()).outcome).toBe('403 permission_denied');
    expect((await download(tenant, '/ann/a.txt')).text).toBe('first');
  });
});

describe("an upload's owner", () => {
  it('is the same after a token is refreshed, and has its new rights', async () => {
    const { jwt } = await tenant.addCertificate();
    const { url, confirm } = await begin(jwt({ sub: 'ann', jti: '1', access }));
    await put(url, TEXT);
    expect((await confirm(jwt({ sub: 'ann', access: {} }))).outcome).toBe('403 permission_denied');
    expect((await confirm(jwt({ sub: 'ann', jti: '2', access }))).body.status).toBe('Completed');
  });

  it('is the same for two tokens that one key issued to one user', async () => {
    const { url, confirm } = await begin(await tenant.issueToken({ access }));
    await put(url, TEXT);
    expect((await confirm(await tenant.issueToken({ access }))).body.status).toBe('Completed');
  });

  it('is no other user, signer or key', async () => {
    const [ours, theirs] = [await tenant.addCertificate(), await tenant.addCertificate()];
    const { url, parts, confirm } = await begin(ours.jwt({ sub: 'ann', access }));
    await put(url, TEXT);
    for (const stranger of [
      ours.jwt({ sub: 'bob', access }),
      ours.jwt({ access }),
      theirs.jwt({ sub: 'ann', access }),
      await tenant.issueToken({ sub: 'ann', access }),
      tenant.key,
    ]) {
      expect((await parts('GET', '', undefined, stranger)).outcome).toBe('403 permission_denied');
      expect((await parts('GET', '/0', undefined, stranger)).outcome).toBe('403 permission_denied');
      expect((await confirm(stranger)).outcome).toBe('403 permission_denied');
    }
  });

  it('is not another token that has no sub either', async () => {
    const { jwt } = await tenant.addCertificate();
    const { confirm } = await begin(jwt({ jti: '1', access }));
    expect((await confirm(jwt({ jti: '2', access }))).outcome).toBe('403 permission_denied');
  });
});

describe("a part's URL", () => {
  it.each([
    ['too few bytes', () => 'short', '400 invalid_request'],
    ['too many bytes', () => `${TEXT}!`, '413 too_large'],
    ['too many bytes of unknown length', () => Readable.from([TEXT, '!']), '413 too_large'],
  ])('refuses %s', async (_, body, outcome) => {
    expect((await put((await begin()).url, body())).outcome).toBe(outcome);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 0 });
  });

  it('opens nothing else', async () => {
    await tenant.upload('/ann/a.txt', 'first');
    const { url } = await begin();
    expect((await get(url)).outcome).toBe('403 permission_denied');
    expect((await put(url.replace('a.txt', 'b.txt'), TEXT)).outcome).toBe('403 permission_denied');
    await put(url, TEXT, { headers: { 'content-range': 'bytes 0-9/10' } });
    expect((await download(tenant, '/ann/a.txt')).text).toBe('first');
  });

  it('dies with the key that got it', async () => {
    const { id, key } = await tenant.createKey({ type: 'public', access });
    const { url } = await begin(key);
    expect((await put(url, TEXT)).outcome).toBe('200');
    await tenant.api('DELETE', `/api-keys/${id}`);
    expect((await put(url, TEXT)).outcome).toBe('403 invalid_credential');
  });

  it('ends no later than the token that got it', async () => {
    const exp = inSeconds(300);
    const { url } = await begin((await tenant.addCertificate()).jwt({ exp, access }));
    expect(new URL(url).searchParams.get('expiry')).toBe(String(exp));
  });
});
