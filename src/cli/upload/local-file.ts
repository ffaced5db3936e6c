import { open, type FileHandle } from 'node:fs/promises';
import { usageFailure } from '../client/failures.js';

/** A file that is read in pieces, and must stay the same meanwhile. */
export class LocalFile {
  private constructor(
    private readonly handle: FileHandle,
    readonly size: number,
    readonly modifiedAt: number,
  ) {}

  static async open(path: string): Promise<LocalFile> {
    const handle = await open(path).catch((error: unknown) => {
      throw usageFailure(`Cannot read ${path} (${String((error as NodeJS.ErrnoException).code)}).`);
    });
    const stats = await handle.stat();
    if (stats.isFile()) return new LocalFile(handle, stats.size, stats.mtimeMs);
    await handle.close();
    throw usageFailure(`${path} is not a regular file.`);
  }

  /** Both ends are inclusive. */
  async read(start: number, end: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.handle.read(Buffer.alloc(end - start + 1), {
      position: start,
    });
    const { mtimeMs } = await this.handle.stat();
    if (bytesRead === buffer.length && mtimeMs === this.modifiedAt) return buffer;
    throw usageFailure('The file changed while it was being uploaded. Run the command again.');
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
