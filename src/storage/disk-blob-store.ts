import { access, constants, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { BLOB_MISSING, BlobStore, type ByteRange, checkBlobId, unavailable } from './blob-store.js';
import {
  errnoOf,
  makeFolderDurably,
  syncFolder,
  throwDiskFault,
  writeDurably,
} from './durable-file.js';

/** Every read costs a trip through the thread pool, and a stalled download holds about two. */
const READ_BYTES = 512 * 1024;

const PARTIAL = '.partial';

/** Keeps blob `3fa8...` at `{root}/3f/3fa8...`. It gets that name only once it is whole. */
export class DiskBlobStore extends BlobStore {
  private readonly root: string;
  private readonly folders = new Map<string, Promise<void>>();

  constructor(root: string) {
    super();
    this.root = resolve(root);
  }

  async write(id: string, body: AsyncIterable<Buffer>): Promise<void> {
    const path = this.pathOf(id);
    const folder = dirname(path);
    await this.ensureFolder(this.root);
    await this.ensureFolder(folder);
    try {
      const file = await open(path + PARTIAL, 'w', 0o600).catch(throwDiskFault);
      await writeDurably(file, body).finally(() => file.close().catch(throwDiskFault));
      await rename(path + PARTIAL, path).catch(throwDiskFault);
      await syncFolder(folder).catch(throwDiskFault);
    } catch (error) {
      // The folder may have been deleted, so the next write creates it again.
      this.folders.delete(folder);
      await rm(path + PARTIAL, { force: true }).catch(() => undefined);
      throw error;
    }
  }

  async read(id: string, range?: ByteRange): Promise<Readable> {
    const file = await open(this.pathOf(id), 'r').catch(throwReadFault);
    try {
      const { size } = await file.stat().catch(throwDiskFault);
      if (range && range.end >= size) throw unavailable(BLOB_MISSING);
      // With an explicit end, a small file does not allocate a buffer of READ_BYTES.
      const { start, end } = range ?? { start: 0, end: Math.max(size - 1, 0) };
      return file.createReadStream({ start, end, highWaterMark: READ_BYTES });
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async readAll(id: string): Promise<Buffer> {
    return readFile(this.pathOf(id)).catch(throwReadFault);
  }

  async size(id: string): Promise<number | undefined> {
    return stat(this.pathOf(id)).then(
      ({ size }) => size,
      (error: unknown) => (errnoOf(error) === 'ENOENT' ? undefined : throwDiskFault(error)),
    );
  }

  async delete(id: string): Promise<void> {
    const path = this.pathOf(id);
    await rm(path + PARTIAL, { force: true }).catch(throwDiskFault);
    await rm(path, { force: true }).catch(throwDiskFault);
  }

  async isEmpty(): Promise<boolean> {
    await this.ensureFolder(this.root);
    const names = await readdir(this.root).catch(throwDiskFault);
    // Longer names are not ours: a volume mounted here has a `lost+found`.
    for (const folder of names.filter((name) => name.length === 2)) {
      if ((await readdir(join(this.root, folder)).catch(throwDiskFault)).length > 0) return false;
    }
    return true;
  }

  async check(): Promise<void> {
    await this.ensureFolder(this.root);
    await access(this.root, constants.R_OK | constants.W_OK).catch(throwDiskFault);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private pathOf(id: string): string {
    return join(this.root, checkBlobId(id).slice(0, 2), id);
  }

  /** Concurrent writers await one promise, so none finishes before its folder is durable. */
  private ensureFolder(folder: string): Promise<void> {
    let made = this.folders.get(folder);
    if (!made) {
      made = makeFolderDurably(folder).catch((error: unknown) => {
        this.folders.delete(folder);
        throwDiskFault(error);
      });
      this.folders.set(folder, made);
    }
    return made;
  }
}

function throwReadFault(error: unknown): never {
  if (errnoOf(error) === 'ENOENT') throw unavailable(BLOB_MISSING, error);
  throwDiskFault(error);
}
