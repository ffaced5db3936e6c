import { Body, Controller, Get, Put, Query } from '@nestjs/common';
import { Caller, Requires } from '../../authorization/access.decorators.js';
import { FileUrls } from '../../file-urls/file-urls.service.js';
import { Paged } from '../../platform/http/paging.js';
import { ACCOUNT_ROUTE, Answers } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { TenantCache } from '../../tenants/tenant-cache.service.js';
import { FolderLister } from './folder-lister.service.js';
import { FolderQuery, ListFolderQuery, PutFolderRequest } from './folder-requests.dto.js';
import { FolderDetails, FolderListing } from './folder-responses.dto.js';
import { Folders } from './folders.service.js';

@Controller(`${ACCOUNT_ROUTE}/folders`)
export class FoldersController {
  constructor(
    private readonly folders: Folders,
    private readonly lister: FolderLister,
    private readonly tenants: TenantCache,
    private readonly urls: FileUrls,
  ) {}

  @Get('list')
  @Requires({ permission: 'listFolderChildren', at: 'folderPath' })
  @Paged()
  @Answers(200, 'List a folder', FolderListing)
  async list(@Caller() caller: Grant, @Query() query: ListFolderQuery): Promise<FolderListing> {
    const tenant = await this.tenants.get(caller.accountId);
    const listing = await this.lister.list(caller, query.toRequest());
    return new FolderListing(listing, (path) => this.urls.fileUrl(tenant, path));
  }

  @Get()
  @Requires('member')
  @Answers(200, "Read a folder's settings", FolderDetails)
  async details(@Caller() caller: Grant, @Query() query: FolderQuery): Promise<FolderDetails> {
    return new FolderDetails(await this.folders.details(caller, query.folderPath));
  }

  @Put()
  @Requires('member')
  @Answers(200, 'Create a virtual folder, or change its settings', FolderDetails)
  async put(@Caller() caller: Grant, @Body() body: PutFolderRequest): Promise<FolderDetails> {
    return new FolderDetails(await this.folders.put(caller, body.folderPath, body.toPatch()));
  }
}
