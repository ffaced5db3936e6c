import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Admission } from '../authorization/file-gate.service.js';
import { Sites } from '../authorization/sites.service.js';
import { envelope } from '../platform/http/envelope.dto.js';
import { declaredLength, streamBody } from '../platform/http/request-body.js';
import { traceOf } from '../platform/http/request-log.js';
import { sendJson } from '../platform/http/send-json.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import { essenceOf } from './media-type.js';
import { UploadCommitter } from './upload-committer.service.js';
import { describeUpload } from './uploaded-file.dto.js';

/** `PUT` on a file URL: the body is the file. */
@Injectable()
export class PutHandler {
  constructor(
    private readonly committer: UploadCommitter,
    private readonly sites: Sites,
  ) {}

  async handle({ tenant, grant, path }: Admission, response: ServerResponse): Promise<void> {
    const request = response.req;
    const label = request.headers['content-type'];
    if (essenceOf(label) === 'multipart/form-data') {
      throw new ApiError(
        'unsupported_type',
        'The body must be the file itself, not a form. Use curl -T file or --data-binary @file, or fetch(url, { method: "PUT", body: file }).',
      );
    }
    if (request.headers['content-range'])
      throw invalidRequest({ 'Content-Range': 'is not supported' });

    const upload = { grant, path, label, size: declaredLength(request) };
    const file = await this.committer.store(upload, streamBody(response));
    const self = this.sites.apiUrl(
      tenant.id,
      `/files/details?filePath=${encodeURIComponent(path)}`,
    );
    response.setHeader('ETag', `"${file.sha256}"`);
    sendJson(
      response,
      201,
      envelope(traceOf(request).id, describeUpload(file, this.sites.fileUrl(tenant, path)), {
        self,
      }),
    );
  }
}
