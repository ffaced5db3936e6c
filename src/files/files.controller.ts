import { Body, Controller, Delete, Get, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { FileUrls } from '../file-urls/file-urls.service.js';
import { ACCOUNT_ROUTE, Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import { CopyFileRequest, CopyFileResponse } from './copy-and-delete.dto.js';
import { FileCatalog } from './file-catalog.service.js';
import { FileCopier } from './file-copier.service.js';
import { FileDetails, FileQuery } from './files.dto.js';

@Controller(`${ACCOUNT_ROUTE}/files`)
export class FilesController {
  constructor(
    private readonly catalog: FileCatalog,
    private readonly copier: FileCopier,
    private readonly tenants: TenantCache,
    private readonly urls: FileUrls,
  ) {}

  @Get('details')
  @Requires({ permission: 'getFileDetails', at: 'filePath' })
  @Answers(200, "Read a file's details", FileDetails)
  async details(
    @Caller() { accountId }: Grant,
    @Query() { filePath }: FileQuery,
  ): Promise<FileDetails> {
    const fileUrl = this.urls.fileUrl(await this.tenants.get(accountId), filePath);
    return new FileDetails(await this.catalog.get(accountId, filePath), fileUrl);
  }

  @Post('copy')
  @Requires('member')
  @Answers(200, 'Copy a file', CopyFileResponse)
  async copy(@Caller() caller: Grant, @Body() body: CopyFileRequest): Promise<CopyFileResponse> {
    await this.copier.copy(caller, body);
    return new CopyFileResponse();
  }

  @Delete()
  @Requires({ permission: 'deleteFile', at: 'filePath' })
  @Answers(204, 'Delete a file')
  remove(@Caller() caller: Grant, @Query() query: FileQuery): Promise<void> {
    return this.catalog.remove(caller, query.filePath);
  }
}
