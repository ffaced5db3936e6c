import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { childrenOf } from '../support/access.js';
import { put, succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import {
  askProgress,
  beginPut,
  download,
  PNG,
  putLink,
  query,
  sendChunk,
  usageOf,
} from '../support/uploads.js';

const HTML = Buffer.from('<!DOCTYPE html><script>alert(1)</script>');
const FILE = randomBytes(100);

/** Each way to send a file. It resolves with the first refusal, or the last answer. */
const WAYS = [
  ['one body', (url, file, headers) => put(url, file, { headers })],
  [
    'a body of unknown length',
    (url, file, headers) => put(url, Readable.from([file]), { headers }),
  ],
  ['one chunk', (url, file, headers) => sendChunk(url, file, 0, file.length, { headers })],
  [
    'two chunks',
    async (url, file, headers) => {
      const first = await sendChunk(url, file, 0, 5, { headers });
      return first.status === 202 ? sendChunk(url, file, 5, file.length, { headers }) : first;
    },
  ],
];

let tenant;
const countOf = (answers, outcome) => answers.filter((each) => each.outcome === outcome).length;

beforeEach(async () => {
  tenant = await createTenant();
});

describe.each(WAYS)('a file sent as %s', (_, send) => {
  it.each([
    ["the link's maxSize", { maxSize: 100 }, {}, '413 too_large'],
    ["the account's maxFileSize", {}, { maxFileSize: 100 }, '413 too_large'],
    ['maxFileSize under a larger maxSize', { maxSize: 200 }, { maxFileSize: 100 }, '413 too_large'],
    ['the quota', {}, { maxStorageBytes: 100 }, '413 quota_exceeded'],
  ])('may reach %s, and not pass it', async (_, limits, settings, outcome) => {
    const url = await putLink(tenant, 'a', limits);
    await tenant.update({ settings });
    expect((await send(url, randomBytes(101))).outcome).toBe(outcome);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 0 });
    expect((await send(url, FILE)).outcome).toBe('201');
  });

  it.each([
    ['a picture', PNG, 'image/png', '201'],
    ['a picture with no label', PNG, 'application/octet-stream', '201'],
    ['a picture labelled as a page', PNG, 'text/html', '415 unsupported_type'],
    ['a page labelled as a picture', HTML, 'image/png', '415 unsupported_type'],
    ['a page with no label', HTML, 'application/octet-stream', '415 unsupported_type'],
  ])('on a link for image/*: %s', async (_, file, label, outcome) => {
    const url = await putLink(tenant, 'a.png', { contentTypes: ['image/*'] });
    expect((await send(url, file, { 'content-type': label })).outcome).toBe(outcome);
    expect(await usageOf(tenant)).toEqual({
      stored: outcome === '201' ? file.length : 0,
      staged: 0,
    });
  });

  it('does not replace a file when the link forbids it', async () => {
    const url = await putLink(tenant, 'a', { overwrite: false });
    await tenant.upload('/a', 'old');
    expect((await send(url, FILE)).outcome).toBe('403 permission_denied');
    expect((await download(tenant, '/a')).text).toBe('old');
  });

  it('spends a use only when it is stored', async () => {
    const url = await putLink(tenant, 'a', { maxUses: 1, contentTypes: ['image/png'] });
    expect((await send(url, HTML)).outcome).toBe('415 unsupported_type');
    expect((await send(url, PNG)).outcome).toBe('201');
    expect((await send(url, Buffer.concat([PNG, PNG]))).outcome).toBe('403 used_up');
  });
});

describe('uploads that race', () => {
  /** All pass the early checks before any of them commits. */
  async function race(urls) {
    const uploads = await Promise.all(urls.map((url) => beginPut(url)));
    return Promise.all(uploads.map((upload) => upload.finish(FILE)));
  }

  it('spend exactly maxUses', async () => {
    const answers = await race(Array(8).fill(await putLink(tenant, 'a', { maxUses: 3 })));
    expect([countOf(answers, '201'), countOf(answers, '403 used_up')]).toEqual([3, 5]);
  });

  it('create a file once when they may not overwrite', async () => {
    const answers = await race(Array(5).fill(await putLink(tenant, 'a', { overwrite: false })));
    expect([countOf(answers, '201'), countOf(answers, '403 permission_denied')]).toEqual([1, 4]);
  });

  it('fill the quota exactly', async () => {
    await tenant.update({ settings: { maxStorageBytes: 350 } });
    const answers = await race(await Promise.all([...'abcdefgh'].map((n) => putLink(tenant, n))));
    expect([countOf(answers, '201'), countOf(answers, '413 quota_exceeded')]).toEqual([3, 5]);
    expect(await usageOf(tenant)).toEqual({ stored: 300, staged: 0 });
  });

  it('stage no more than the quota', async () => {
    await tenant.update({ settings: { maxStorageBytes: 350 } });
    const headers = { 'content-range': 'bytes 0-99/200' };
    const uploads = await Promise.all(
      [...'abcdef'].map(async (name) => beginPut(await putLink(tenant, name), { headers })),
    );
    const answers = await Promise.all(uploads.map((upload) => upload.finish(FILE)));
    expect([countOf(answers, '202'), countOf(answers, '413 quota_exceeded')]).toEqual([3, 3]);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 300 });
    expect((await put(await putLink(tenant, 'g'), FILE)).outcome).toBe('413 quota_exceeded');
  });
});

describe('what changes while a body is on its way', () => {
  const asWriter = async (permission) => {
    const access = childrenOf('/', { write: { file: { [permission]: true } } });
    return { as: await tenant.issueToken({ access }) };
  };

  it('stops createFile once the file exists', async () => {
    const upload = await beginPut(tenant.fileUrl('/a'), await asWriter('createFile'));
    await tenant.upload('/a', 'first');
    expect((await upload.finish('second')).outcome).toBe('403 permission_denied');
    expect((await download(tenant, '/a')).text).toBe('first');
  });

  it('stops overwriteFile once the file is gone', async () => {
    await tenant.upload('/a');
    const upload = await beginPut(tenant.fileUrl('/a'), await asWriter('overwriteFile'));
    await tenant.api('DELETE', '/files?filePath=/a');
    expect((await upload.finish('second')).outcome).toBe('403 permission_denied');
    expect((await download(tenant, '/a')).outcome).toBe('404 not_found');
  });

  describe.each([
    ['a whole file', {}],
    ['the last chunk', { 'content-range': 'bytes 100-199/200' }],
  ])('%s', (_, headers) => {
    const api = async (...request) => succeeded(await tenant.api(...request));
    it.each([
      ['the link is revoked', ({ url }) => api('POST', '/revocations', { url }), '403 revoked'],
      [
        'its key is deleted',
        ({ id }) => api('DELETE', `/api-keys/${id}`),
        '403 invalid_credential',
      ],
      [
        'the account is suspended',
        () => tenant.update({ status: 'suspended' }),
        '403 account_suspended',
      ],
      [
        'maxFileSize is lowered',
        () => tenant.update({ settings: { maxFileSize: 50 } }),
        '413 too_large',
      ],
    ])('is not committed when %s', async (_, change, outcome) => {
      const { id, key } = await tenant.createKey();
      const url = await putLink(tenant, 'a', {}, { as: key });
      await sendChunk(url, Buffer.alloc(200), 0, 100);
      const upload = await beginPut(url, { headers });
      await change({ id, url });
      expect((await upload.finish(FILE)).outcome).toBe(outcome);
      expect((await usageOf(tenant)).stored).toBe(0);
    });
  });
});

describe('limits on staging', () => {
  it('lets a full account replace a file in one body', async () => {
    await tenant.update({ settings: { maxStorageBytes: 100 } });
    await tenant.upload('/a', FILE);
    const url = await putLink(tenant, 'a');
    expect((await sendChunk(url, FILE, 0, 50)).outcome).toBe('413 quota_exceeded');
    expect((await put(url, randomBytes(100))).outcome).toBe('201');
  });

  it('refuses the wrong type at the first chunk, when that is large enough to tell', async () => {
    const url = await putLink(tenant, 'a.png', { contentTypes: ['image/*'] });
    const page = Buffer.concat([HTML], 200_000);
    expect((await sendChunk(url, page, 0, 100_000)).outcome).toBe('415 unsupported_type');
  });

  it('holds four unfinished uploads of a link, so new sizes do not multiply its maxSize', async () => {
    const url = await putLink(tenant, 'a', { maxSize: 100, maxUses: 1 });
    await sendChunk(await putLink(tenant, 'b'), FILE, 0, 1);
    const begin = (size) => sendChunk(url, FILE.subarray(0, size), 0, 50);
    await Promise.all(Array.from({ length: 20 }, (_, n) => begin(60 + n)));
    expect((await begin(100)).outcome).toBe('202');
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 4 * 50 + 1 });
    expect((await sendChunk(url, FILE, 50, 100)).outcome).toBe('201');
  });

  it('takes 10,000 chunks and no more', async () => {
    const url = await putLink(tenant, 'a');
    await sendChunk(url, FILE, 0, 1);
    await query(tenant, 'UPDATE staged_uploads SET piece_count = 9999 WHERE account_id = $1');
    expect((await sendChunk(url, FILE, 1, 2)).outcome).toBe('202');
    expect((await sendChunk(url, FILE, 1, 2)).outcome).toBe('202');
    expect((await sendChunk(url, FILE, 2, 3)).outcome).toBe('413 too_large');
  });

  it('forgets an upload whose 24 hours are over', async () => {
    const url = await putLink(tenant, 'a');
    await sendChunk(url, FILE, 0, 50);
    const age = (time) =>
      query(
        tenant,
        `UPDATE staged_uploads SET expires_at = expires_at - interval '${time}' WHERE account_id = $1`,
      );
    await age('23 hours 50 minutes');
    expect((await askProgress(url, 100)).body.received).toEqual([[0, 49]]);
    await age('11 minutes');
    expect((await askProgress(url, 100)).body.received).toEqual([]);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 0 });
  });
});
