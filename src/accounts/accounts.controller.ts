import { Body, Controller, Delete, Get, Patch, Post, Query } from '@nestjs/common';
import { Caller, Requires } from '../authorization/access.decorators.js';
import { PageQuery } from '../platform/http/paging.js';
import { Answers } from '../platform/http/route.js';
import type { Grant } from '../policy/grant.js';
import {
  AccountPage,
  AccountResponse,
  CreateAccountRequest,
  NewAccountResponse,
  UpdateAccountRequest,
} from './accounts.dto.js';
import { AccountsService } from './accounts.service.js';

@Controller('v2/accounts')
export class AccountsController {
  constructor(private readonly accounts: AccountsService) {}

  @Post()
  @Requires('admin')
  @Answers(201, 'Create an account and its first secret key', NewAccountResponse)
  create(
    @Caller() caller: Grant,
    @Body() request: CreateAccountRequest,
  ): Promise<NewAccountResponse> {
    return this.accounts.create(caller, request);
  }

  @Get()
  @Requires('admin')
  @Answers(200, 'List the accounts', AccountPage)
  list(@Query() query: PageQuery): Promise<AccountPage> {
    return this.accounts.list(query);
  }

  @Get(':accountId')
  @Requires('manager')
  @Answers(200, 'Read an account and its usage', AccountResponse)
  get(@Caller() caller: Grant): Promise<AccountResponse> {
    return this.accounts.get(caller);
  }

  @Patch(':accountId')
  @Requires('admin')
  @Answers(200, 'Rename or suspend an account, or set its limits and domains', AccountResponse)
  update(@Caller() caller: Grant, @Body() request: UpdateAccountRequest): Promise<AccountResponse> {
    return this.accounts.update(caller, request);
  }

  @Delete(':accountId')
  @Requires('admin')
  @Answers(204, 'Delete an account and its files')
  remove(@Caller() caller: Grant): Promise<void> {
    return this.accounts.remove(caller);
  }
}
