import type { ServerResponse } from 'node:http';
import { Body, Controller, Get, Param, Post, Put, Res } from '@nestjs/common';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { ACCOUNT_ROUTE, Answers } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { suspendIdleTimeout } from '../upload-body.js';
import { PartUploadsService } from './part-uploads.service.js';
import {
  BeginUploadRequest,
  ConfirmPartRequest,
  PartParams,
  UploadParams,
} from './upload-requests.dto.js';
import { BegunUpload, RemainingParts, UploadPart, UploadStatus } from './upload-responses.dto.js';

@Controller(`${ACCOUNT_ROUTE}/uploads`)
export class PartUploadsController {
  constructor(private readonly uploads: PartUploadsService) {}

  @Post()
  @Requires('member')
  @Answers(200, 'Begin an upload in parts', BegunUpload)
  begin(@Caller() caller: Grant, @Body() request: BeginUploadRequest): Promise<BegunUpload> {
    return this.uploads.begin(caller, request);
  }

  @Get(':uploadId/parts')
  @Requires('member')
  @Answers(200, 'List the parts that are not confirmed yet', RemainingParts)
  remaining(
    @Caller() caller: Grant,
    @Param() { uploadId }: UploadParams,
    @Res({ passthrough: true }) response: ServerResponse,
  ): Promise<RemainingParts> {
    suspendIdleTimeout(response);
    return this.uploads.remaining(caller, uploadId);
  }

  @Get(':uploadId/parts/:uploadPartIndex')
  @Requires('member')
  @Answers(200, "Get a part's range and URL", UploadPart)
  part(@Caller() caller: Grant, @Param() params: PartParams): Promise<UploadPart> {
    return this.uploads.part(caller, params);
  }

  @Put(':uploadId/parts/:uploadPartIndex')
  @Requires('member')
  @Answers(200, 'Confirm a part; the last one commits the file', UploadStatus)
  confirm(
    @Caller() caller: Grant,
    @Param() params: PartParams,
    @Body() { etag }: ConfirmPartRequest,
    @Res({ passthrough: true }) response: ServerResponse,
  ): Promise<UploadStatus> {
    suspendIdleTimeout(response);
    return this.uploads.confirm(caller, params, etag);
  }
}
