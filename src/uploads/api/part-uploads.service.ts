import { Injectable } from '@nestjs/common';
import { FileUrls } from '../../file-urls/file-urls.service.js';
import type { Grant } from '../../policy/grant.js';
import { TenantCache, type Tenant } from '../../tenants/tenant-cache.service.js';
import { detectMediaType } from '../media-type.js';
import { MultipartUploads } from '../parts/multipart-uploads.service.js';
import { partCountOf, spanOfPart } from '../parts/part-layout.js';
import { PartLinks } from '../parts/part-links.service.js';
import type { StagedUpload } from '../staging/staged-upload.entity.js';
import { resolveUploadPath } from './upload-path.js';
import type { BeginUploadRequest, PartParams } from './upload-requests.dto.js';
import type {
  BegunUpload,
  RemainingParts,
  UploadPart,
  UploadStatus,
} from './upload-responses.dto.js';

/** Multipart uploads in the shapes that Bytescale's SDK reads. */
@Injectable()
export class PartUploadsService {
  constructor(
    private readonly uploads: MultipartUploads,
    private readonly links: PartLinks,
    private readonly tenants: TenantCache,
    private readonly urls: FileUrls,
  ) {}

  async begin(grant: Grant, request: BeginUploadRequest): Promise<BegunUpload> {
    const { size, mime: contentType, originalFileName, metadata = {}, tags = [] } = request;
    const now = new Date();
    const path = resolveUploadPath(request.path ?? {}, originalFileName, now);
    const description = { contentType, originalFileName, metadata, tags };
    const upload = await this.uploads.begin({ grant, path, size, ...description });
    const tenant = await this.tenants.get(grant.accountId);
    return {
      file: {
        accountId: tenant.id,
        etag: null,
        filePath: path,
        fileUrl: this.urls.fileUrl(tenant, path),
        lastModified: now.getTime(),
        metadata,
        mime: (await detectMediaType(contentType, path, Buffer.alloc(0), tenant.id)).mime,
        originalFileName: originalFileName ?? null,
        size,
        tags,
      },
      uploadId: upload.key,
      uploadParts: { count: partCountOf(size), first: this.describe(tenant, grant, upload, 0) },
    };
  }

  async remaining(caller: Grant, uploadId: string): Promise<RemainingParts> {
    return { remainingUploadParts: await this.uploads.remaining(caller, uploadId) };
  }

  async part(caller: Grant, { uploadId, uploadPartIndex }: PartParams): Promise<UploadPart> {
    const upload = await this.uploads.getOwned(caller, uploadId);
    return this.describe(await this.tenants.get(caller.accountId), caller, upload, uploadPartIndex);
  }

  async confirm(caller: Grant, params: PartParams, partEtag: string): Promise<UploadStatus> {
    const part = { uploadId: params.uploadId, index: params.uploadPartIndex };
    // A proxy that compresses the answer marks its ETag as weak.
    const etag = await this.uploads.confirm(caller, part, partEtag.replace(/^(W\/)?"|"$/g, ''));
    return etag === null ? { status: 'Pending' } : { status: 'Completed', etag };
  }

  private describe(tenant: Tenant, caller: Grant, upload: StagedUpload, index: number): UploadPart {
    const { start, end } = spanOfPart(upload.size, index);
    return {
      uploadId: upload.key,
      uploadPartIndex: index,
      uploadUrl: this.links.urlFor(tenant, caller, upload, index),
      range: { inclusiveStart: start, inclusiveEnd: end - 1 },
    };
  }
}
