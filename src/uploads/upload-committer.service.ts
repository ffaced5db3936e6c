import { Injectable } from '@nestjs/common';
import { AccessService } from '../authorization/access.service.js';
import { LinkUses } from '../authorization/link-uses/link-uses.service.js';
import { BlobLedger, type NewBlob } from '../files/blobs/blob-ledger.service.js';
import { assertMayWrite, FileCatalog } from '../files/file-catalog.service.js';
import { quotaExceeded, roomIn } from '../files/quota.js';
import { StoredFile } from '../files/stored-file.entity.js';
import { Database, type Transaction } from '../platform/database/database.js';
import { limitBytes } from '../platform/http/request-body.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { Account } from '../tenants/account.entity.js';
import { TenantCache, type Tenant } from '../tenants/tenant-cache.service.js';
import { assertTypeAllowed, detectMediaType, essenceOf } from './media-type.js';
import { pictureSizeOf } from './picture-size.js';
import type { Precondition } from './precondition.js';
import type { FileDescription } from './staging/staged-upload.entity.js';

export interface Upload extends Omit<FileDescription, 'label'> {
  grant: Grant;
  path: string;
  contentType?: string;
  /** Undefined for a body of unknown length. */
  size?: number;
  precondition?: Precondition;
}

interface SizeLimit {
  bytes: number;
  exceeded: () => ApiError;
}

/** Turns uploaded bytes into a stored file. Every upload route ends here. */
@Injectable()
export class UploadCommitter {
  constructor(
    private readonly database: Database,
    private readonly access: AccessService,
    private readonly tenants: TenantCache,
    private readonly uses: LinkUses,
    private readonly catalog: FileCatalog,
    private readonly ledger: BlobLedger,
  ) {}

  /** Stores a file sent in one body. Reading stops once it exceeds a size limit or the quota. */
  async store(upload: Upload, body: AsyncIterable<Buffer>): Promise<StoredFile> {
    const { tenant, old } = await this.validate(upload);
    const fileLimit = fileSizeLimit(tenant, upload.grant);
    const quota = await this.quotaLimit(tenant, old);
    const { bytes, exceeded } = quota.bytes < fileLimit.bytes ? quota : fileLimit;
    if ((upload.size ?? 0) > bytes) throw exceeded();
    return this.ledger.write(limitBytes(body, bytes, exceeded), upload.size, (blob) =>
      this.commit(upload, blob),
    );
  }

  /** Runs the commit's checks early, except for the quota. `old` is the file now at the path. */
  async validate(upload: Upload): Promise<{ tenant: Tenant; old: StoredFile | null }> {
    const { grant, path, size = 0, contentType, tags } = upload;
    const tenant = await this.tenants.get(grant.accountId);
    await this.uses.assertUsesLeft(grant);
    const old = await this.catalog.find(grant.accountId, path);
    assertMayWrite(grant, path, old !== null, tags);
    upload.precondition?.(old);

    const limit = fileSizeLimit(tenant, grant);
    if (size > limit.bytes) throw limit.exceeded();
    const mime = essenceOf(contentType);
    if (mime) assertTypeAllowed(grant.link?.contentTypes, { mime });
    return { tenant, old };
  }

  /**
   * In one transaction, checks the permission and the quota, spends a link use and replaces the
   * file's row. `beforeCommit` runs first in it, so that a staged upload can update its own rows.
   */
  async commit(
    { grant, path, contentType, originalFileName, metadata = {}, tags = [], precondition }: Upload,
    { id: blobId, size, sha256, head }: NewBlob,
    beforeCommit?: (tx: Transaction, account: Account) => Promise<void>,
  ): Promise<StoredFile> {
    const type = await detectMediaType(contentType, path, head);
    assertTypeAllowed(grant.link?.contentTypes, type);

    const content = {
      ...pictureSizeOf(type.mime, head),
      path,
      blobId,
      size,
      sha256,
      mime: type.mime,
      originalFileName: originalFileName ?? null,
      metadata,
      tags,
    };
    return this.access.transaction(grant, async (tx, account) => {
      const limit = fileSizeLimit(account, grant);
      if (size > limit.bytes) throw limit.exceeded();
      await beforeCommit?.(tx, account);
      precondition?.(await tx.manager.findOneBy(StoredFile, { accountId: account.id, path }));
      await this.uses.spend(grant, tx.manager);
      await this.ledger.claim(tx, blobId);
      return this.catalog.put(tx, account, grant, content);
    });
  }

  private async quotaLimit(tenant: Tenant, old: StoredFile | null): Promise<SizeLimit> {
    const account =
      tenant.settings.maxStorageBytes === null
        ? null
        : await this.database.manager.findOneBy(Account, { id: tenant.id });
    const freeBytes = account ? Math.max(0, roomIn(account)) : Infinity;
    return { bytes: freeBytes + (old?.size ?? 0), exceeded: () => quotaExceeded(tenant) };
  }
}

function fileSizeLimit({ settings }: Tenant | Account, { link }: Grant): SizeLimit {
  const bytes = Math.min(settings.maxFileSize, link?.maxSize ?? Infinity);
  const source = bytes === link?.maxSize ? "this link's maxSize" : "the account's maxFileSize";
  return {
    bytes,
    exceeded: () => new ApiError('too_large', `The file is over ${source} of ${bytes} bytes.`),
  };
}
