import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Admission } from '../authorization/file-gate.service.js';
import type { FileUrl } from '../authorization/file-url.js';
import { LinkUses } from '../authorization/uses/link-uses.service.js';
import { FileCatalog, noSuchFile } from '../files/file-catalog.service.js';
import { RAW } from '../policy/access.js';
import { ApiError } from '../policy/errors.js';
import { DownloadSender } from './download-sender.service.js';
import { StoredContent } from './stored-content.service.js';

/** `GET` and `HEAD` on a file URL. */
@Injectable()
export class DownloadHandler {
  constructor(
    private readonly catalog: FileCatalog,
    private readonly stored: StoredContent,
    private readonly uses: LinkUses,
    private readonly sender: DownloadSender,
  ) {}

  async handle(admission: Admission, url: FileUrl, response: ServerResponse): Promise<void> {
    const { grant, path, slug } = admission;
    if (grant.link?.maxUses !== undefined) await this.uses.demandUnspent(grant);
    const file = await this.catalog.find(grant.accountId, path);
    if (!file) throw noSuchFile();
    if (slug !== RAW || grant.link?.options)
      throw new ApiError('not_supported', 'Only raw files are served.');
    return this.sender.send(response, this.stored.of(file), admission, url);
  }
}
