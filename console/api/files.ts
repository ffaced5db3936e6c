import { encodeUrlPath } from '../../src/policy/paths.js';
import { ApiFailure, SERVER, type Api } from './client.js';
import type { Account, FileDetails, FolderItem, Page, SignedLink } from './types.js';

const PAGE_SIZE = 100;
const JOB_POLL_MS = 400;
const OWN_LINK_SECONDS = 6 * 3600;

interface Job {
  jobId: string;
  jobType: string;
  status?: string;
  error?: { code: string; message: string } | null;
}

export function pathOf(item: FolderItem): string {
  return item.type === 'File' ? item.filePath : item.folderPath;
}

/** One account's files, through a key that has rights to them. */
export class Files {
  constructor(
    private readonly api: Api,
    private readonly account: Account,
  ) {}

  async list(folderPath: string, cursor?: string): Promise<Page<FolderItem>> {
    const page = await this.api.get<Page<FolderItem> & { isPaginationComplete: boolean }>(
      '/folders/list',
      {
        folderPath,
        cursor,
        limit: PAGE_SIZE,
        includeFiles: true,
        includePhysicalFolders: true,
        includeVirtualFolders: true,
      },
    );
    return { items: page.items, cursor: page.isPaginationComplete ? null : page.cursor };
  }

  details(filePath: string): Promise<FileDetails> {
    return this.api.get('/files/details', { filePath });
  }

  async exists(filePath: string): Promise<boolean> {
    try {
      await this.details(filePath);
      return true;
    } catch (error) {
      if (error instanceof ApiFailure && error.code === 'not_found') return false;
      throw error;
    }
  }

  delete(filePath: string): Promise<void> {
    return this.api.send('DELETE', `/files?filePath=${encodeURIComponent(filePath)}`);
  }

  createFolder(folderPath: string): Promise<void> {
    return this.api.send('PUT', '/folders', { folderPath });
  }

  /** Resolves when the job that deletes it has ended. */
  async deleteFolder(folderPath: string): Promise<void> {
    const everything = { recursive: true, deleteFiles: true, deleteVirtualFolders: true };
    let job = await this.api.send<Job>('DELETE', '/folders', { folderPath, ...everything });
    while (job.status !== 'Succeeded') {
      if (job.status === 'Failed' || job.status === 'Cancelled') {
        throw new Error(job.error?.message ?? 'The deletion was cancelled.');
      }
      await new Promise((resolve) => setTimeout(resolve, JOB_POLL_MS));
      job = await this.api.get<Job>(`/jobs/${job.jobType}/${job.jobId}`);
    }
  }

  sign(terms: object): Promise<SignedLink> {
    return this.api.send('POST', '/signatures', terms);
  }

  /**
   * A link for the console's own use. An issued URL names PUBLIC_URL or a custom domain, which the
   * page may not call. Its signature is valid on any host.
   */
  async ownLink(path: string, terms: object = {}): Promise<string> {
    const expiresIn = Math.min(OWN_LINK_SECONDS, this.account.settings.maxLinkTtl);
    const { url } = await this.sign({ filename: path, expiresIn, ...terms });
    return `${SERVER}${this.account.id}/raw${encodeUrlPath(path)}${new URL(url).search}`;
  }
}
