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
import { Readable } from 'node:stream';
import { BLOB_MISSING, BlobStore, type ByteRange, checkBlobId, unavailable } from './blob-store.js';
import { DiskScheduler, type DiskTransfer } from './disk-scheduler.js';
import {
  errnoOf,
  makeFolderDurably,
  syncFolder,
  throwDiskFault,
  writeDurably,
} from './durable-file.js';
import { SmallFileReader } from './small-file-reader.js';

const PARTIAL = '.partial';

/** Keeps blob `3fa8...` at `{root}/3f/3fa8...`. It gets that name only once it is whole. */
export class DiskBlobStore extends BlobStore {
  private readonly root: string;
  private readonly folders = new Map<string, Promise<void>>();
  private readonly scheduler = new DiskScheduler();
  private readonly smallFiles = new SmallFileReader();

  constructor(root: string) {
    super();
    this.root = resolve(root);
  }

  async write(
    id: string,
    body: AsyncIterable<Buffer>,
    _size?: number,
    accountId = '',
  ): Promise<void> {
    const path = this.pathOf(id);
    const folder = dirname(path);
    await this.ensureFolder(this.root);
    await this.ensureFolder(folder);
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
    return (
      (await this.smallFiles.tryRead(accountId, path, size)) ??
      this.scheduler.run(accountId, () => readWhole(path, size)).catch(throwReadFault)
    );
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
    return this.smallFiles.close();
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

/** Unlike a file's own stream, it reads in the account's turn, and fails if the file ends early. */
function streamOf(file: FileHandle, { start, end }: ByteRange, transfer: DiskTransfer): Readable {
  let position = start;
  return new Readable({
    read() {
      const length = Math.min(transfer.bufferBytes / 2, end + 1 - position);
      if (length === 0) return void this.push(null);
      transfer
        .run(() => readExactly(file, position, length))
        .then((bytes) => {
          position += length;
          this.push(bytes);
        }, throwDiskFault)
        .catch((error: unknown) => this.destroy(error as Error));
    },
    destroy(error, done) {
      transfer.end();
      file.close().then(() => done(error), done);
    },
  });
}

async function readWhole(path: string, size: number): Promise<Buffer> {
  const file = await open(path, 'r');
  return readExactly(file, 0, size).finally(() => file.close());
}

async function readExactly(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length;) {
    const { bytesRead } = await file.read(bytes, done, length - done, position + done);
    if (bytesRead === 0) throw unavailable(BLOB_MISSING);
    done += bytesRead;
  }
  return bytes;
}

function throwReadFault(error: unknown): never {
  if (errnoOf(error) === 'ENOENT') throw unavailable(BLOB_MISSING, error);
  throwDiskFault(error);
}
