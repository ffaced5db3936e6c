import { domainToASCII } from 'node:url';
import { ApiProperty } from '@nestjs/swagger';
import { isFQDN } from 'class-validator';
import { Field, OneOf, Text } from '../platform/http/fields.js';
import { PageOf } from '../platform/http/paging.js';
import { Nested } from '../platform/http/validation.js';
import { invalidRequest } from '../policy/errors.js';
import { SettingsFields } from './account-settings.js';
import type { AccountSettings } from './account-settings.js';
import { ACCOUNT_ID } from './account.entity.js';
import type { Account, AccountStatus } from './account.entity.js';
import { NewApiKeyResponse } from './api-keys.dto.js';
import type { Domain } from './domain.entity.js';

const STATUSES = ['active', 'suspended'] as const;
const MAX_DOMAINS = 25;

function parseDomains(value: unknown, at: string): string[] {
  if (!Array.isArray(value) || value.length > MAX_DOMAINS) {
    throw invalidRequest({ [at]: `must be an array of at most ${MAX_DOMAINS} host names` });
  }
  const names = value.map((item: unknown, index) => {
    const text = typeof item === 'string' && !/[/\\?#]/.test(item) ? item.trim() : '';
    const name = domainToASCII(text).replace(/\.$/, '');
    if (name.length <= 253 && isFQDN(name)) return name;
    throw invalidRequest({
      [`${at}[${index}]`]: 'must be a host name such as media.example.com, with no scheme or port',
    });
  });
  return [...new Set(names)];
}

export class CreateAccountRequest {
  @Text({ example: 'Example Inc' })
  name!: string;

  @Text({ optional: true, format: [ACCOUNT_ID, '7 base58 characters'], example: 'Kq7mW2x' })
  id?: string;

  @Nested(SettingsFields, { optional: true })
  settings?: Partial<AccountSettings>;
}

export class UpdateAccountRequest {
  @Text({ optional: true, example: 'Example Inc' })
  name?: string;

  @OneOf(STATUSES, { optional: true })
  status?: AccountStatus;

  @Nested(SettingsFields, { optional: true })
  settings?: Partial<AccountSettings>;

  @Field(
    { optional: true, parse: parseDomains, example: ['media.example.com'] },
    { type: [String] },
  )
  domains?: string[];
}

class Usage {
  @ApiProperty({ example: 12 })
  files!: number;

  @ApiProperty({ example: 48_203_114 })
  bytes!: number;
}

export class AccountResponse {
  @ApiProperty({ example: 'Kq7mW2x' })
  id: string;

  @ApiProperty({ example: 'Example Inc' })
  name: string;

  @ApiProperty({ enum: STATUSES })
  status: AccountStatus;

  @ApiProperty({ type: SettingsFields })
  settings: AccountSettings;

  @ApiProperty({ type: [String] })
  domains: string[];

  @ApiProperty()
  usage: Usage;

  @ApiProperty()
  createdAt: Date;

  constructor(account: Account, domains: Domain[]) {
    this.id = account.id;
    this.name = account.name;
    this.status = account.status;
    this.settings = account.settings;
    this.domains = domains
      .filter(({ accountId }) => accountId === account.id)
      .map(({ name }) => name);
    this.usage = { files: account.fileCount, bytes: account.storedBytes };
    this.createdAt = account.createdAt;
  }
}

export class NewAccountResponse extends AccountResponse {
  @ApiProperty()
  apiKey: NewApiKeyResponse;

  constructor(account: Account, apiKey: NewApiKeyResponse) {
    super(account, []);
    this.apiKey = apiKey;
  }
}

export class AccountPage extends PageOf(AccountResponse) {}
