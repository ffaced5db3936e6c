import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { PageQuery } from '../platform/http/paging.js';
import { ACCOUNT_ROUTE, Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import { ApiKeyPage, CreateApiKeyRequest, NewApiKeyResponse } from './api-keys.dto.js';
import { ApiKeysService } from './api-keys.service.js';

@Controller(`${ACCOUNT_ROUTE}/api-keys`)
export class ApiKeysController {
  constructor(private readonly keys: ApiKeysService) {}

  @Post()
  @Requires('manager')
  @Answers(201, 'Create an API key; its secrets are shown only here', NewApiKeyResponse)
  create(
    @Caller() caller: Grant,
    @Body() request: CreateApiKeyRequest,
  ): Promise<NewApiKeyResponse> {
    return this.keys.create(caller, request);
  }

  @Get()
  @Requires('manager')
  @Answers(200, 'List the API keys', ApiKeyPage)
  list(@Caller() caller: Grant, @Query() query: PageQuery): Promise<ApiKeyPage> {
    return this.keys.list(caller, query);
  }

  @Delete(':keyId')
  @Requires('manager')
  @Answers(204, 'Delete an API key, which ends every link and token that it made')
  remove(@Caller() caller: Grant, @Param('keyId') id: string): Promise<void> {
    return this.keys.remove(caller, id);
  }
}
