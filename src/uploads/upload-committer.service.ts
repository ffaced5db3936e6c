import { Injectable } from '@nestjs/common';
import { AccessService } from '../authorization/access.service.js';
import { LinkUses } from '../authorization/link-uses/link-uses.service.js';
import { BlobLedger } from '../files/blobs/blob-ledger.service.js';
import type { NewBlob } from '../files/blobs/blob-ledger.service.js';
import { assertMayWrite, FileCatalog } from '../files/file-catalog.service.js';
import { quotaExceeded, roomIn } from '../files/quota.js';
import { StoredFile } from '../files/stored-file.entity.js';
import { Database } from '../platform/database/database.js';
import type { Transaction } from '../platform/database/database.js';
import { limitBytes } from '../platform/http/request-body.js';
import { ApiError } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { Account } from '../tenants/account.entity.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import type { Tenant } from '../tenants/tenant-cache.service.js';
import { assertTypeAllowed, detectMediaType, essenceOf } from './media-type.js';
import { pictureSizeOf } from './picture-size.js';
import type { Precondition } from './precondition.js';
import type { FileDescription } from './staging/staged-upload.entity.js';

/** A file that someone wants to store. */
export interface Upload extends FileDescription {
  grant: Grant;
  path: string;
  /** Undefined for a body of unknown length. */
  size?: number;
  precondition?: Precondition;
}

interface SizeLimit {
  bytes: number;
  exceeded: () => ApiError;
}

/** The one path by which bytes become a file, whichever route brought them. */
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

  /** Stores a file that arrives in one body, which is cut off at the first limit that it passes. */
  async store(upload: Upload, body: AsyncIterable<Buffer>): Promise<StoredFile> {
    const { tenant, old } = await this.checkTerms(upload);
    const [ofFile, ofQuota] = [
      fileSizeLimit(tenant, upload.grant),
      await this.quotaLimit(tenant, old),
    ];
    const { bytes, exceeded } = ofQuota.bytes < ofFile.bytes ? ofQuota : ofFile;
    if ((upload.size ?? 0) > bytes) throw exceeded();
    return this.ledger.write(limitBytes(body, bytes, exceeded), upload.size, (blob) =>
      this.commit(upload, blob),
    );
  }

  /** Refuses early what the commit would refuse, the quota aside. `old` is the file at the path. */
  async checkTerms(upload: Upload): Promise<{ tenant: Tenant; old: StoredFile | null }> {
    const { grant, path, size = 0, label, tags } = upload;
    const tenant = await this.tenants.get(grant.accountId);
    await this.uses.assertUsesLeft(grant);
    const old = await this.catalog.find(grant.accountId, path);
    assertMayWrite(grant, path, old !== null, tags);
    upload.precondition?.(old);

    const limit = fileSizeLimit(tenant, grant);
    if (size > limit.bytes) throw limit.exceeded();
    const mime = essenceOf(label);
    if (mime) assertTypeAllowed(grant.link?.contentTypes, { mime });
    return { tenant, old };
  }

  /**
   * Settles the right, the use and the quota, and swaps the record, all in one transaction.
   * `alongside` runs first inside it, for an upload that has records of its own to close.
   */
  async commit(
    { grant, path, label, originalFileName, metadata = {}, tags = [], precondition }: Upload,
    { id: blobId, size, sha256, head }: NewBlob,
    alongside?: (tx: Transaction, account: Account) => Promise<void>,
  ): Promise<StoredFile> {
    const type = await detectMediaType(label, path, head);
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
      await alongside?.(tx, account);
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
    const room = account ? Math.max(0, roomIn(account)) : Infinity;
    return { bytes: room + (old?.size ?? 0), exceeded: () => quotaExceeded(tenant) };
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
