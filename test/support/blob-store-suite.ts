import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { BlobStore } from '../../src/storage/blob-store.js';

export const MIB = 1024 * 1024;

export interface StoreUnderTest {
  store: BlobStore;
  /** Everything that the backend holds for this blob, whole or not. */
  tracesOf(id: string): Promise<string[]>;
}

export async function* chunksOf(bytes: Buffer, size = 65_521) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Jest compares buffers byte by byte, which takes seconds for a megabyte. */
export function digest(bytes: Buffer) {
  return `${bytes.length} bytes, ${createHash('sha256').update(bytes).digest('hex')}`;
}

export async function digestOf(body: AsyncIterable<Buffer>) {
  const chunks = [];
  for await (const chunk of body) chunks.push(chunk);
  return digest(Buffer.concat(chunks));
}

export async function until(holds: () => boolean | Promise<boolean>) {
  const deadline = Date.now() + 60_000;
  while (!(await holds())) {
    if (Date.now() > deadline) throw new Error(`Still false after a minute: ${holds}`);
    await sleep(20);
  }
}

export function unavailable(message: RegExp) {
  return { code: 'unavailable', message: expect.stringMatching(message) };
}

/** What every `BlobStore` promises. */
export function blobStoreSuite(subject: () => StoreUnderTest) {
  const noise = randomBytes(33 * MIB);
  let store: BlobStore;
  let id: string;

  beforeEach(() => {
    ({ store } = subject());
    id = randomUUID();
  });

  it.each([
    ['no bytes', 0, 0, undefined],
    ['one byte', 1, 1, undefined],
    ['one-byte chunks', 3000, undefined, 1],
    ['exactly one part', 8 * MIB, 8 * MIB, undefined],
    ['one part and a byte', 8 * MIB + 1, undefined, undefined],
    ['exactly two parts, in one chunk', 16 * MIB, 16 * MIB, 16 * MIB],
    ['five parts of unknown length', 33 * MIB, undefined, undefined],
    ['more than was expected', 9 * MIB, 10, undefined],
    ['less than was expected', 10, 20 * MIB, undefined],
  ])('gives back %s', async (_, size, expectedSize, chunkSize) => {
    const bytes = noise.subarray(0, size);
    await store.write(id, chunksOf(bytes, chunkSize), expectedSize);

    expect(await digestOf(await store.read(id))).toBe(digest(bytes));
    expect(digest(await store.readAll(id, bytes.length))).toBe(digest(bytes));
    expect(await store.size(id)).toBe(size);
    expect(await subject().tracesOf(id)).toHaveLength(1);
  });

  it.each([
    ['the first byte', 0, 0],
    ['the last byte', 2 * MIB - 1, 2 * MIB - 1],
    ['a stretch of several reads', 1000, MIB + 77],
    ['all of it', 0, 2 * MIB - 1],
  ])('reads a range: %s', async (_, start, end) => {
    await store.write(id, chunksOf(noise.subarray(0, 2 * MIB)));

    const body = await store.read(id, { start, end });
    expect(await digestOf(body)).toBe(digest(noise.subarray(start, end + 1)));
  });

  it.each([
    ['ends', 5, 10],
    ['starts', 10, 20],
  ])('refuses a range that %s past the stored bytes', async (_, start, end) => {
    await store.write(id, chunksOf(noise.subarray(0, 10)));

    await expect(store.read(id, { start, end })).rejects.toMatchObject(unavailable(/missing/));
  });

  it('keeps parallel writes apart', async () => {
    const blobs = Array.from({ length: 20 }, (_, n) => ({
      id: `ab${randomUUID()}`,
      bytes: noise.subarray(n, n * 20_000),
    }));
    await Promise.all(blobs.map((blob) => store.write(blob.id, chunksOf(blob.bytes))));

    for (const blob of blobs)
      expect(digest(await store.readAll(blob.id, blob.bytes.length))).toBe(digest(blob.bytes));
  });

  it.each([0, 100, 20 * MIB])("rethrows a body's error after %i bytes", async (size) => {
    const error = Object.assign(new Error('The client left.'), { code: 'ECONNRESET' });
    async function* body() {
      yield* chunksOf(noise.subarray(0, size));
      throw error;
    }

    await expect(store.write(id, body())).rejects.toBe(error);
    expect(await subject().tracesOf(id)).toEqual([]);
  });

  it('hides a half-written blob, and delete removes it for good', async () => {
    let resume = () => {};
    const paused = new Promise<void>((resolve) => (resume = resolve));
    async function* body() {
      yield noise.subarray(0, 9 * MIB);
      await paused;
    }
    const outcome = store.write(id, body()).catch((error) => error);
    await until(async () => (await subject().tracesOf(id)).length > 0);

    await expect(store.read(id)).rejects.toMatchObject(unavailable(/missing/));
    await store.delete(id);
    resume();

    expect(await outcome).toMatchObject({ code: 'unavailable' });
    expect(await subject().tracesOf(id)).toEqual([]);
  });

  it('deletes one blob, as often as asked', async () => {
    const neighbour = `${id}-2`;
    await store.write(id, chunksOf(Buffer.from('gone')));
    await store.write(neighbour, chunksOf(Buffer.from('kept')));

    await store.delete(id);
    await store.delete(id);

    await expect(store.read(id)).rejects.toMatchObject(unavailable(/missing/));
    await expect(store.readAll(id, 1)).rejects.toMatchObject(unavailable(/missing/));
    expect(await store.size(id)).toBeUndefined();
    expect(String(await store.readAll(neighbour, 4))).toBe('kept');
  });

  it('serves a new reader while sixty others stand still', async () => {
    await store.write(id, chunksOf(noise.subarray(0, MIB)));
    const idle = await Promise.all(Array.from({ length: 60 }, () => store.read(id)));

    expect(await store.readAll(id, MIB)).toHaveLength(MIB);
    await Promise.all(idle.map((reader) => once(reader.destroy(), 'close')));
  });

  it.each(['', '..', '../outside', 'a/b', 'a b'])('refuses the id %j', async (bad) => {
    await expect(store.write(bad, chunksOf(noise))).rejects.toThrow(/no blob id/);
    await expect(store.read(bad)).rejects.toThrow(/no blob id/);
    await expect(store.delete(bad)).rejects.toThrow(/no blob id/);
  });

  it('passes its check', async () => {
    await expect(store.check()).resolves.toBeUndefined();
  });
}
