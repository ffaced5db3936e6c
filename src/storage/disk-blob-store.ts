import {
  access,
  constants,
  type FileHandle,
  open,
  readdir,
  rename,
  rm,
  stat,
} from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { BLOB_MISSING, BlobStore, type ByteRange, checkBlobId, unavailable } from './blob-store.js';
import { readWhole, streamOf } from './disk-reads.js';
import { DiskScheduler } from './disk-scheduler.js';
import {
  type Chunks,
  errnoOf,
  makeFolderDurably,
  syncFolder,
  throwDiskFault,
  writeDurably,
} from './durable-file.js';
import { FileThread } from './file-thread.js';
import type { FileToRead } from './read-files.worker.js';
import type { FileToWrite } from './write-files.worker.js';

/** A file up to this size is held whole, and can share a trip to a thread with others. */
const SMALL_BYTES = 256 * 1024;

const PARTIAL = '.partial';

/** Keeps blob `3fa8...` at `{root}/3f/3fa8...`. One that is streamed gets that name once it is whole. */
export class DiskBlobStore extends BlobStore {
  private readonly root: string;
  private readonly folders = new Map<string, Promise<void>>();
  private readonly scheduler = new DiskScheduler();
  private readonly reader = new FileThread<FileToRead, ArrayBuffer>(
    new URL('read-files.worker.js', import.meta.url),
  );
  private readonly writer = new FileThread<FileToWrite, true>(
    new URL('write-files.worker.js', import.meta.url),
  );

  constructor(root: string) {
    super();
    this.root = resolve(root);
  }

  async write(
    id: string,
    body: AsyncIterable<Buffer>,
    expectedSize = Infinity,
    accountId = '',
  ): Promise<void> {
    const path = this.pathOf(id);
    await this.ensureFolder(this.root);
    await this.ensureFolder(dirname(path));
    if (expectedSize > SMALL_BYTES) return this.writeStream(path, body, accountId);
    const bytes = await collect(body);
    if (await this.writer.try(accountId, [path, bytes])) return;
    await this.writeStream(path, [bytes], accountId);
  }

  async read(id: string, range?: ByteRange, accountId = ''): Promise<Readable> {
    const path = this.pathOf(id);
    const transfer = this.scheduler.begin(accountId);
    let file: FileHandle | undefined;
    try {
      const opened = (file = await transfer.run(() => open(path, 'r')));
      const { size } = await transfer.run(() => opened.stat());
      if (range && range.end >= size) throw unavailable(BLOB_MISSING);
      return streamOf(opened, range ?? { start: 0, end: size - 1 }, transfer);
    } catch (error) {
      transfer.end();
      await file?.close();
      throwReadFault(error);
    }
  }

  async readAll(id: string, size: number, accountId = ''): Promise<Buffer> {
    const path = this.pathOf(id);
    const bytes = size <= SMALL_BYTES && (await this.reader.try(accountId, [path, size]));
    if (bytes) return Buffer.from(bytes);
    return this.scheduler.run(accountId, () => readWhole(path, size)).catch(throwReadFault);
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

  async close(): Promise<void> {
    await Promise.all([this.reader.close(), this.writer.close()]);
  }

  private async writeStream(path: string, body: Chunks, accountId: string): Promise<void> {
    const folder = dirname(path);
    const transfer = this.scheduler.begin(accountId);
    try {
      const file = await transfer.run(() => open(path + PARTIAL, 'w', 0o600)).catch(throwDiskFault);
      await writeDurably(file, body, transfer).finally(() => file.close().catch(throwDiskFault));
      const publish = () => rename(path + PARTIAL, path).then(() => syncFolder(folder));
      await transfer.run(publish).catch(throwDiskFault);
    } catch (error) {
      // The folder may have been deleted, so the next write creates it again.
      this.folders.delete(folder);
      await rm(path + PARTIAL, { force: true }).catch(() => undefined);
      throw error;
    } finally {
      transfer.end();
    }
  }

  private pathOf(id: string): string {
    return `${this.root}/${checkBlobId(id).slice(0, 2)}/${id}`;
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

async function collect(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
}

function throwReadFault(error: unknown): never {
  if (errnoOf(error) === 'ENOENT') throw unavailable(BLOB_MISSING, error);
  throwDiskFault(error);
}
