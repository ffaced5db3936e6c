import { hash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

/** The server identifies an upload by its link, so a later run needs only the link to resume. */
export class SavedLink {
  private readonly path: string;

  /** `identity` is whatever makes two runs the same upload. */
  constructor(identity: unknown[]) {
    const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
    this.path = join(cache, 'pathgate', 'uploads', hash('sha256', JSON.stringify(identity)));
  }

  async read(): Promise<string | undefined> {
    const link = await readFile(this.path, 'utf8').catch(() => '');
    return URL.canParse(link) ? link : undefined;
  }

  /** An upload works without this; it only cannot be resumed by another run. */
  async write(link: string): Promise<void> {
    try {
      await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
      await writeFile(this.path, link, { mode: 0o600 });
    } catch {
      console.error(
        `Cannot write to ${dirname(this.path)}, so this upload cannot be resumed later.`,
      );
    }
  }

  remove(): Promise<void> {
    return rm(this.path, { force: true }).catch(() => undefined);
  }
}
