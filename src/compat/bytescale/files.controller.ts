import { Controller, Delete, Get, Query } from '@nestjs/common';
import { Sites } from '../../authorization/sites.service.js';
import { Tenants } from '../../authorization/tenants/tenants.service.js';
import { FileCatalog } from '../../files/file-catalog.service.js';
import { ACCOUNT_ROUTE, Answers, Caller, Requires } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { FileDetails, FileQuery } from './files.dto.js';

@Controller(`${ACCOUNT_ROUTE}/files`)
export class FilesController {
  constructor(
    private readonly catalog: FileCatalog,
    private readonly tenants: Tenants,
    private readonly sites: Sites,
  ) {}

  @Get('details')
  @Requires({ permission: 'getFileDetails', at: 'filePath' })
  @Answers(200, "Read a file's details", FileDetails)
  async details(
    @Caller() { accountId }: Grant,
    @Query() { filePath }: FileQuery,
  ): Promise<FileDetails> {
    const fileUrl = this.sites.fileUrl(await this.tenants.get(accountId), filePath);
    return new FileDetails(await this.catalog.get(accountId, filePath), fileUrl);
  }

  @Delete()
  @Requires({ permission: 'deleteFile', at: 'filePath' })
  @Answers(204, 'Delete a file')
  remove(@Caller() caller: Grant, @Query() query: FileQuery): Promise<void> {
    return this.catalog.remove(caller.accountId, query.filePath);
  }
}
