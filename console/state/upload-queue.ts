import { prefixOf } from '../../src/policy/paths.js';
import { messageOf } from '../api/client.js';
import type { Files } from '../api/files.js';
import { upload as send } from '../api/upload.js';

const AT_ONCE = 3;

export interface Upload {
  files: Files;
  file: File;
  path: string;
  state: 'waiting' | 'sending' | 'stored' | 'exists' | 'failed';
  sentBytes: number;
  /** Set once the user has agreed. */
  replaces?: boolean;
  problem?: string;
  controller?: AbortController;
}

export function isUnfinished({ state }: Upload): boolean {
  return state === 'waiting' || state === 'sending';
}

/** Uploads a few files at a time, and replaces none without asking. */
export class UploadQueue {
  uploads: Upload[] = [];
  private readonly events = new EventTarget();

  /** Returns an unsubscribe function, as does `onStored`. */
  onChange(listener: () => void): () => void {
    return this.listen('change', listener);
  }

  onStored(listener: () => void): () => void {
    return this.listen('stored', listener);
  }

  add(files: Files, folder: string, chosen: File[]): void {
    const added = chosen.map((file): Upload => {
      return { files, file, path: prefixOf(folder) + file.name, state: 'waiting', sentBytes: 0 };
    });
    this.uploads = [...added, ...this.uploads];
    this.advance();
  }

  retry(upload: Upload): void {
    upload.replaces ||= upload.state === 'exists';
    upload.state = 'waiting';
    this.advance();
  }

  cancel(upload: Upload): void {
    upload.controller?.abort();
    this.uploads = this.uploads.filter((other) => other !== upload);
    this.advance();
  }

  clear(): void {
    for (const { controller } of this.uploads) controller?.abort();
    this.uploads = [];
    this.advance();
  }

  private listen(type: string, listener: () => void): () => void {
    this.events.addEventListener(type, listener);
    return () => this.events.removeEventListener(type, listener);
  }

  private advance(): void {
    const inState = (wanted: Upload['state']) =>
      this.uploads.filter(({ state }) => state === wanted);
    const room = AT_ONCE - inState('sending').length;
    for (const upload of inState('waiting').slice(0, room)) void this.run(upload);
    this.events.dispatchEvent(new Event('change'));
  }

  private async run(upload: Upload): Promise<void> {
    upload.state = 'sending';
    upload.sentBytes = 0;
    upload.controller = new AbortController();
    try {
      upload.state = await this.transfer(upload, upload.controller.signal);
      if (upload.state === 'stored') this.events.dispatchEvent(new Event('stored'));
    } catch (error) {
      upload.state = 'failed';
      upload.problem = messageOf(error);
    }
    this.advance();
  }

  private async transfer(upload: Upload, signal: AbortSignal): Promise<'stored' | 'exists'> {
    const { files, file, path, replaces = false } = upload;
    // A dropped folder looks like a file until it is read.
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error('It cannot be read. If it is a folder, drop the files inside it.');
      });
    if (!replaces && (await files.exists(path))) return 'exists';
    const url = await files.ownLink(path, { method: 'put', overwrite: replaces });
    await send(url, file, {
      signal,
      onProgress: (sentBytes) => {
        upload.sentBytes = sentBytes;
        this.events.dispatchEvent(new Event('change'));
      },
    });
    return 'stored';
  }
}
