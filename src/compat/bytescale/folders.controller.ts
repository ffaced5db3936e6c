import { Body, Controller, Get, Put, Query } from '@nestjs/common';
import { Sites } from '../../authorization/sites.service.js';
import { Tenants } from '../../authorization/tenants/tenants.service.js';
import { FolderLister } from '../../files/folders/folder-lister.service.js';
import { Folders } from '../../files/folders/folders.service.js';
import { ACCOUNT_ROUTE, Answers, Caller, Requires } from '../../platform/http/route.js';
import type { Grant } from '../../policy/grant.js';
import { FolderQuery, ListFolderQuery, PutFolderRequest } from './folder-requests.dto.js';
import { FolderDetails, FolderListing } from './folder-responses.dto.js';

@Controller(`${ACCOUNT_ROUTE}/folders`)
export class FoldersController {
  constructor(
    private readonly folders: Folders,
    private readonly lister: FolderLister,
    private readonly tenants: Tenants,
    private readonly sites: Sites,
  ) {}

  @Get('list')
  @Requires({ permission: 'listFolderChildren', at: 'folderPath' })
  @Answers(200, 'List a folder', FolderListing)
  async list(@Caller() caller: Grant, @Query() query: ListFolderQuery): Promise<FolderListing> {
    const tenant = await this.tenants.get(caller.accountId);
    const listing = await this.lister.list(caller, query.toRequest());
    return new FolderListing(listing, (path) => this.sites.fileUrl(tenant, path));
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
