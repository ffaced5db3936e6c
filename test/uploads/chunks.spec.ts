import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { askProgress, download, putLink, sendChunk, sha256, usageOf } from '../support/uploads.js';

const FILE = randomBytes(300);
const OTHER = randomBytes(300);
const THIRDS = [0, 100, 200];

let tenant;
let url;
const send = (start, end, file = FILE) => sendChunk(url, file, start, end);
const stored = async () => (await download(tenant, '/a.bin')).bytes;

async function sendAll(file = FILE) {
  const answers = [];
  for (const start of THIRDS) answers.push(await send(start, start + 100, file));
  return answers;
}

beforeEach(async () => {
  tenant = await createTenant();
  url = await putLink(tenant, 'a.bin');
});

describe('a chunked upload', () => {
  it.each([
    ['an inclusive end', (start, end) => `bytes ${start}-${end - 1}/300`],
    ['an equals sign', (start, end) => `bytes=${start}-${end - 1}/300`],
    ['an exclusive end', (start, end) => `bytes ${start}-${end}/300`],
    ['an equals sign and an exclusive end', (start, end) => `bytes=${start}-${end}/300`],
  ])('takes ranges with %s, whether or not the length is declared', async (_, spell) => {
    const outcomes = [];
    for (const start of THIRDS) {
      const bytes = FILE.subarray(start, start + 100);
      const headers = { 'content-range': spell(start, start + 100) };
      const body = start === 0 ? bytes : Readable.from([bytes]);
      outcomes.push((await put(url, body, { headers })).outcome);
    }
    expect(outcomes).toEqual(['202', '202', '201']);
    expect(await stored()).toEqual(FILE);
  });

  it('reports what it holds, and shows no file until the last gap is filled', async () => {
    expect((await askProgress(url, 300)).body.data.received).toEqual([]);
    await send(200, 300);
    await send(0, 50);
    const held = [
      [0, 99],
      [200, 299],
    ];
    expect((await send(50, 100)).body.data.received).toEqual(held);
    expect(await askProgress(url, 300)).toMatchObject({ status: 202, body: { received: held } });
    expect((await download(tenant, '/a.bin')).outcome).toBe('404 not_found');

    const last = await send(100, 200);
    expect(last.body.data).toMatchObject({ filesize: 300, path: '/a.bin' });
    expect(last.headers.etag).toBe(`"${sha256(FILE)}"`);
    expect(await usageOf(tenant)).toEqual({ stored: 300, staged: 0 });
  });

  it('counts bytes that overlap once', async () => {
    await send(50, 100);
    await send(150, 200);
    expect((await send(0, 250)).body.data.received).toEqual([[0, 249]]);
    await send(10, 20);
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 250 });
    expect((await send(240, 300)).outcome).toBe('201');
    expect(await stored()).toEqual(FILE);
  });

  it('gives one file for any chunks sent at once, on a one-use link and a quota that just fits', async () => {
    const span = fc.uniqueArray(fc.nat(300), { minLength: 2, maxLength: 2 });
    const property = fc.asyncProperty(fc.array(span, { maxLength: 6 }), async (extras) => {
      tenant = await createTenant(undefined, { maxStorageBytes: 300 });
      url = await putLink(tenant, 'a.bin', { maxUses: 1, overwrite: false });
      const spans = [...extras, ...THIRDS.map((start) => [start, start + 100])];
      const answers = await Promise.all(
        spans.map((ends) => send(Math.min(...ends), Math.max(...ends))),
      );
      const outcomes = answers.map(({ outcome }) => outcome);
      expect(new Set(['202', ...outcomes])).toEqual(new Set(['202', '201']));
      expect(await stored()).toEqual(FILE);
      expect(await usageOf(tenant)).toEqual({ stored: 300, staged: 0 });
    });
    await fc.assert(property, { seed: 3, numRuns: 12, endOnFailure: true });
  });

  it('keeps uploads of different sizes apart', async () => {
    await send(0, 100);
    await send(0, 100, OTHER.subarray(0, 200));
    expect((await send(100, 200, OTHER.subarray(0, 200))).outcome).toBe('201');
    expect((await askProgress(url, 300)).body.data.received).toEqual([[0, 99]]);
  });

  it.each(['bytes 0-0/0', 'bytes 0--1/0'])('stores an empty file sent as %s', async (range) => {
    expect((await put(url, '', { headers: { 'content-range': range } })).outcome).toBe('201');
    expect(await stored()).toHaveLength(0);
  });

  it('stores the type that any chunk was labelled with', async () => {
    await send(200, 300);
    await sendChunk(url, FILE, 0, 100, { headers: { 'content-type': 'video/mp4' } });
    expect((await send(100, 200)).body.data.type).toBe('video/mp4');
  });

  it('needs a link, unless its one chunk is the whole file', async () => {
    const withKey = (end) => sendChunk(tenant.fileUrl('/a.bin'), FILE, 0, end, { as: tenant.key });
    expect((await withKey(100)).outcome).toBe('400 invalid_request');
    expect((await withKey(300)).outcome).toBe('201');
  });
});

describe('a repeat', () => {
  it('gets the same answer after completion, and spends no use', async () => {
    url = await putLink(tenant, 'a.bin', { maxUses: 1, overwrite: false });
    const { data } = (await sendAll())[2].body;
    const repeats = [
      ...(await sendAll()),
      await send(17, 230),
      await send(0, 300),
      await askProgress(url, 300),
    ];
    for (const repeat of repeats) expect(repeat).toMatchObject({ status: 201, body: { data } });
    expect((await send(0, 100, OTHER)).outcome).toBe('403 used_up');
    expect((await send(0, 300, OTHER)).outcome).toBe('403 used_up');
    expect(await stored()).toEqual(FILE);
  });

  it('of a whole file in one chunk spends one use, even when they race', async () => {
    url = await putLink(tenant, 'a.bin', { maxUses: 2 });
    const answers = await Promise.all([1, 2, 3, 4].map(() => send(0, 300)));
    expect(answers.map(({ outcome }) => outcome)).toEqual(['201', '201', '201', '201']);
    expect((await put(url, 'second')).outcome).toBe('201');
    expect((await put(url, 'third')).outcome).toBe('403 used_up');
  });

  it('uploads the file anew if it was deleted meanwhile', async () => {
    await sendAll();
    await tenant.api('DELETE', '/files?filePath=/a.bin');
    expect((await sendAll()).map(({ status }) => status)).toEqual([202, 202, 201]);
    expect(await stored()).toEqual(FILE);
  });
});

describe('different bytes', () => {
  it('are refused where bytes are held, and nothing of their chunk is kept', async () => {
    await send(0, 100);
    expect((await send(0, 100, OTHER)).outcome).toBe('409 conflict');
    expect((await send(90, 200, OTHER)).outcome).toBe('409 conflict');
    expect((await send(100, 300)).outcome).toBe('201');
    expect(await stored()).toEqual(FILE);
  });

  it('replace what is held when they are the whole file', async () => {
    await send(0, 100);
    expect((await send(0, 300, OTHER)).outcome).toBe('201');
    expect((await send(100, 200)).outcome).toBe('409 conflict');
    expect(await stored()).toEqual(OTHER);
    expect(await usageOf(tenant)).toEqual({ stored: 300, staged: 0 });
  });

  it('begin a second upload after completion, from the first byte only', async () => {
    await sendAll();
    expect((await send(100, 200, OTHER)).outcome).toBe('409 conflict');
    expect((await sendAll(OTHER)).map(({ status }) => status)).toEqual([202, 202, 201]);
    expect(await stored()).toEqual(OTHER);
  });

  it.each([
    ['a later chunk', [0, 100]],
    ['the first chunk', [100, 0]],
  ])('in %s are refused once another chunk has passed for a repeat', async (_, [same, changed]) => {
    await sendAll();
    expect((await send(same, same + 100)).outcome).toBe('201');
    expect((await send(changed, changed + 100, OTHER)).outcome).toBe('409 conflict');
    expect(await stored()).toEqual(FILE);
  });

  it('cannot be used to read the file by guessing', async () => {
    await sendAll();
    const guess = (offset) => send(7, 8, Buffer.alloc(300, (FILE[7] + offset) % 256));
    expect((await guess(0)).outcome).toBe('201');
    for (let offset = 1; offset <= 16; offset++) await guess(offset);
    expect((await guess(0)).outcome).toBe('409 conflict');
  });
});

describe('a bad Content-Range', () => {
  it.each([
    ['has no total', 'bytes 0-9/*', 10],
    ['has another unit', 'items 0-9/300', 10],
    ['runs backwards', 'bytes 9-0/300', 10],
    ['ends past the total', 'bytes 295-304/300', 10],
    ['holds one byte past the total', 'bytes 290-300/300', 11],
    ['names more than the body', 'bytes 0-99/300', 10],
    ['names less than the body', 'bytes 0-4/300', 10],
    ['comes with no body', 'bytes 5-5/300', 0],
    ['asks for progress with a body', 'bytes */300', 10],
  ])('that %s is refused', async (_, range, length) => {
    const bytes = FILE.subarray(0, length);
    for (const body of [bytes, Readable.from([bytes])]) {
      const answer = await put(url, body, { headers: { 'content-range': range } });
      expect(answer.outcome).toBe('400 invalid_request');
      expect(answer.body.error.details).toHaveProperty('Content-Range');
    }
    expect(await usageOf(tenant)).toEqual({ stored: 0, staged: 0 });
  });

  it('never causes a server error', async () => {
    const number = fc.oneof(
      fc.nat(12),
      fc.constantFrom('', '*', '-1', '1e3', '9'.repeat(15), '9'.repeat(30), 'NaN'),
    );
    const range = fc
      .tuple(fc.constantFrom('bytes ', 'bytes=', 'bytes'), number, number, number)
      .map(([unit, start, end, total]) => `${unit}${start}-${end}/${total}`);
    const property = fc.asyncProperty(range, fc.nat(6), async (text, length) => {
      const answer = await put(url, Buffer.alloc(length), { headers: { 'content-range': text } });
      expect([201, 202, 400, 413]).toContain(answer.status);
    });
    await fc.assert(property, { seed: 6, numRuns: 200 });
  });
});
