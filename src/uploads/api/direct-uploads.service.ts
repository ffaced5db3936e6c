import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { FileUrls } from '../../file-urls/file-urls.service.js';
import { parseMetadata } from '../../files/metadata-and-tags.js';
import { errorBody } from '../../platform/errors/error-responder.js';
import { parseJson } from '../../platform/http/json-body.js';
import { declaredLength, discardBody } from '../../platform/http/request-body.js';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { TenantCache } from '../../tenants/tenant-cache.service.js';
import { assertNotForm } from '../media-type.js';
import { streamUploadBody } from '../upload-body.js';
import { UploadCommitter, type Upload } from '../upload-committer.service.js';
import { filesInForm } from './form-files.js';
import { resolveUploadPath } from './upload-path.js';
import type { UploadQuery } from './upload-requests.dto.js';
import type { BasicUpload, FormFile, FormUpload } from './upload-responses.dto.js';

export const METADATA_HEADER = 'X-Upload-Metadata';

@Injectable()
export class DirectUploadsService {
  constructor(
    private readonly committer: UploadCommitter,
    private readonly tenants: TenantCache,
    private readonly urls: FileUrls,
  ) {}

  storeBinary(grant: Grant, query: UploadQuery, response: ServerResponse): Promise<BasicUpload> {
    const request = response.req;
    const contentType = request.headers['content-type'];
    assertNotForm(contentType);
    const upload = uploadOf(grant, query, request, query.originalFileName);
    const size = declaredLength(request);
    return this.store({ ...upload, contentType, size }, streamUploadBody(response));
  }

  /** Each file succeeds or fails by itself. If none is stored, the first error is thrown. */
  async storeForm(grant: Grant, query: UploadQuery, response: ServerResponse): Promise<FormUpload> {
    const request = response.req;
    const files: FormFile[] = [];
    const failures: { formDataFieldName?: string; error: ApiError }[] = [];
    const attempt = (formDataFieldName: string | undefined, work: () => Promise<void>) =>
      work().catch((error: unknown) => {
        if (!(error instanceof ApiError)) throw error;
        failures.push({ formDataFieldName, error });
      });

    await attempt(undefined, async () => {
      const form = filesInForm(
        request.headers['content-type'],
        streamUploadBody(response),
        grant.accountId,
      );
      for await (const { field, name, contentType, bytes } of form) {
        await attempt(field, async () => {
          const upload = uploadOf(grant, query, request, query.originalFileName ?? name);
          if (files.some(({ filePath }) => filePath === upload.path)) throw pathTaken(upload.path);
          const stored = await this.store({ ...upload, contentType }, bytes);
          files.push(Object.assign(stored, { formDataFieldName: field }));
        });
      }
    });
    if (files.length === 0) throw failures[0]?.error ?? invalidRequest({ body: 'holds no file' });
    discardBody(request);
    return { files, errors: failures.map((each) => ({ ...each, error: errorBody(each.error) })) };
  }

  private async store(upload: Upload, body: AsyncIterable<Buffer>): Promise<BasicUpload> {
    const tenant = await this.tenants.get(upload.grant.accountId);
    const { accountId, sha256, path } = await this.committer.store(upload, body);
    return { accountId, etag: sha256, filePath: path, fileUrl: this.urls.fileUrl(tenant, path) };
  }
}

function uploadOf(
  grant: Grant,
  query: UploadQuery,
  request: IncomingMessage,
  originalFileName: string | undefined,
): Upload {
  if (query.filePath !== undefined && (query.folderPath ?? query.fileName) !== undefined) {
    throw invalidRequest({ filePath: 'cannot be given together with folderPath or fileName' });
  }
  const path = resolveUploadPath(query.filePath ?? query, originalFileName, new Date());
  return { grant, path, originalFileName, tags: query.tag, metadata: parseMetadataHeader(request) };
}

function parseMetadataHeader({ headers }: IncomingMessage): object | undefined {
  const text = headers[METADATA_HEADER.toLowerCase()]?.toString();
  if (!text) return undefined;
  let value: unknown;
  try {
    // Node reads headers as Latin-1, and JSON is UTF-8.
    value = parseJson(Buffer.from(text, 'latin1'));
  } catch {
    throw invalidRequest({ [METADATA_HEADER]: 'is not valid JSON in UTF-8' });
  }
  return parseMetadata(value, METADATA_HEADER);
}

function pathTaken(path: string): ApiError {
  return new ApiError(
    'conflict',
    `An earlier file of this form went to ${path}. Put {UNIQUE_DIGITS_8} in the name.`,
  );
}
