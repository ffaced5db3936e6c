import { access, constants } from 'node:fs/promises';
import { DiskBlobStore } from './disk-blob-store.js';
import { errnoOf, throwDiskFault } from './durable-file.js';

/** For a command that only reads, and so may be given a read-only mount or a snapshot. */
export class ReadOnlyDiskStore extends DiskBlobStore {
  constructor(private readonly folder: string) {
    super(folder);
  }

  /** A store that nothing was written to has no folder yet. */
  override async check(): Promise<void> {
    await access(this.folder, constants.R_OK).catch((error: unknown) => {
      if (errnoOf(error) !== 'ENOENT') throwDiskFault(error);
    });
  }
}
