import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, open, readdir, rm, stat, truncate, writeFile } from 'node:fs/promises';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { jest } from '@jest/globals';
import { blobStoreSuite, chunksOf, MIB, unavailable } from '../../test/support/blob-store-suite.js';
import { DiskBlobStore } from './disk-blob-store.js';
import { createBlobStore } from './storage.module.js';

let dataDir, root, store, fileHandle;

async function tracesOf(id) {
  const names = await readdir(root, { recursive: true }).catch(() => []);
  return names.filter((name) => name.includes(id));
}

const text = (content) => chunksOf(Buffer.from(content));

beforeEach(async () => {
  dataDir = await mkdtemp(join(tmpdir(), 'pathgate-disk-'));
  root = join(dataDir, 'blobs');
  store = await createBlobStore({ dataDir });
  const handle = await open(dataDir);
  fileHandle = Object.getPrototypeOf(handle);
  await handle.close();
});

afterEach(async () => {
  jest.restoreAllMocks();
  await rm(dataDir, { recursive: true });
});

describe('as a BlobStore', () => blobStoreSuite(() => ({ store, tracesOf })));

it('lets only its own user in', async () => {
  await store.write('3fa8', text('private'));

  const modes = await Promise.all(
    ['', '3f', '3f/3fa8'].map(async (path) => (await stat(join(root, path))).mode & 0o777),
  );
  expect(modes).toEqual([0o700, 0o700, 0o600]);
});

it('syncs the file and every folder that gained an entry', async () => {
  const { sync } = fileHandle;
  const synced = [];
  jest.spyOn(fileHandle, 'sync').mockImplementation(async function () {
    synced.push((await this.stat()).ino);
    await sync.call(this);
  });

  await store.write('3fa8', text('durable'));

  const paths = ['..', '', '3f/3fa8', '3f'].map((path) => join(root, path));
  expect(synced).toEqual(await Promise.all(paths.map(async (path) => (await stat(path)).ino)));
});

it('finishes a write that the disk took only part of', async () => {
  jest.spyOn(fileHandle, 'writev').mockImplementationOnce(function ([first]) {
    return this.write(first.subarray(0, 3));
  });

  await store.write('3fa8', text('all of it'));

  expect(String(await store.readAll('3fa8', 9))).toBe('all of it');
});

it.each([
  ['writev', { code: 'ENOSPC' }, /storage is full/],
  ['writev', { code: 'UNKNOWN', errno: -constants.errno.EDQUOT }, /storage is full/],
  ['datasync', { code: 'EIO' }, /disk failed \(EIO\)/],
  ['sync', { code: 'ENOSPC' }, /storage is full/],
])('leaves nothing when %s fails with %j', async (call, fault, message) => {
  await store.write('3f00', text('makes the folder'));
  const cause = Object.assign(new Error('From the disk.'), fault);
  jest.spyOn(fileHandle, call).mockRejectedValueOnce(cause);

  const body = Readable.from(Array(70).fill(Buffer.alloc(MIB)));
  await expect(store.write('3fa8', body)).rejects.toMatchObject({ ...unavailable(message), cause });
  expect(await tracesOf('3fa8')).toEqual([]);
});

it('ends a read with an error if the file is cut short meanwhile', async () => {
  await store.write('3fa8', chunksOf(Buffer.alloc(4 * MIB)));
  const stream = await store.read('3fa8');
  await truncate(join(root, '3f/3fa8'), MIB);

  await expect(stream.toArray()).rejects.toMatchObject(unavailable(/missing/));
});

it('closes its files however a transfer ends', async () => {
  const id = randomUUID();
  await store.write(id, chunksOf(Buffer.alloc(4 * MIB)));
  const openFiles = async () => (await readdir('/dev/fd')).length;
  const before = await openFiles();

  for (let round = 0; round < 10; round++) {
    await once((await store.read(id)).destroy(), 'close');
    const begun = await store.read(id);
    await once(begun, 'readable');
    await once(begun.destroy(), 'close');
    await expect(store.read(id, { start: 0, end: 5 * MIB })).rejects.toThrow(/missing/);
    const body = new Readable({ read: () => body.destroy() });
    await expect(store.write(randomUUID(), body)).rejects.toThrow(/Premature close/);
  }

  expect(await openFiles()).toBeLessThan(before + 10);
});

it('is unavailable while its root cannot be made, and recovers', async () => {
  await writeFile(root, 'a file in the way');
  await expect(store.check()).rejects.toMatchObject(unavailable(/disk failed/));
  await expect(store.write('3fa8', text('x'))).rejects.toMatchObject(unavailable(/disk failed/));

  await rm(root);
  await mkdir(root);
  await store.write('3fa8', text('back'));
  expect(String(await new DiskBlobStore(root).readAll('3fa8', 4))).toBe('back');
});

it('fails its check once the root is gone', async () => {
  await store.check();
  await rm(root, { recursive: true });

  await expect(store.check()).rejects.toMatchObject(unavailable(/ENOENT/));
});
