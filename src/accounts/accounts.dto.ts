import { domainToASCII } from 'node:url';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { isFQDN, IsIn, IsOptional, ValidateNested } from 'class-validator';
import { PageOf } from '../platform/http/paging.js';
import { Field, IsText, IsWholeNumber } from '../platform/validation/fields.js';
import { IsOriginList } from '../platform/validation/policy-fields.js';
import { invalidRequest } from '../policy/errors.js';
import { TEN_YEARS, type AccountSettings } from '../tenants/account-settings.js';
import { ACCOUNT_ID, type Account, type AccountStatus } from '../tenants/account.entity.js';
import type { Domain } from '../tenants/domain.entity.js';
import { NewApiKeyResponse } from './api-keys.dto.js';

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

/** Settings that are left out keep their value. `null` removes an optional limit. */
export class SettingsFields implements Partial<AccountSettings> {
  @IsWholeNumber({ min: 1, max: TEN_YEARS, example: 604_800, description: 'Seconds.' })
  @IsOptional()
  maxLinkTtl?: number;

  @IsWholeNumber({ min: 1, max: TEN_YEARS, example: 2_592_000, description: 'Seconds.' })
  @IsOptional()
  maxTokenTtl?: number;

  @IsWholeNumber({ example: 5_368_709_120, description: 'Bytes.' })
  @IsOptional()
  maxFileSize?: number;

  @IsWholeNumber({ nullable: true, description: 'Stored and staged bytes together.' })
  @IsOptional()
  maxStorageBytes?: number | null;

  @IsWholeNumber({ nullable: true, min: 1, description: 'Counted by each process.' })
  @IsOptional()
  maxRequestsPerSecond?: number | null;

  @IsWholeNumber({
    max: TEN_YEARS,
    description: 'Seconds for which a shared cache may keep a response. Revocation lags that long.',
  })
  @IsOptional()
  sharedCacheTtl?: number;

  @IsOriginList({ nullable: true, description: 'Who may embed public files.' })
  @IsOptional()
  publicOrigins?: string[] | null;
}

export class CreateAccountRequest {
  @IsText({ example: 'Example Inc' })
  name!: string;

  @IsText({ format: [ACCOUNT_ID, '7 base58 characters'], example: 'Kq7mW2x' })
  @IsOptional()
  id?: string;

  @ApiPropertyOptional({ type: SettingsFields })
  @ValidateNested()
  @Type(() => SettingsFields)
  @IsOptional()
  settings?: Partial<AccountSettings>;
}

export class UpdateAccountRequest {
  @IsText({ example: 'Example Inc' })
  @IsOptional()
  name?: string;

  @ApiPropertyOptional({ enum: STATUSES })
  @IsIn(STATUSES)
  @IsOptional()
  status?: AccountStatus;

  @ApiPropertyOptional({ type: SettingsFields })
  @ValidateNested()
  @Type(() => SettingsFields)
  @IsOptional()
  settings?: Partial<AccountSettings>;

  @Field({ parse: parseDomains, example: ['media.example.com'] }, { type: [String] })
  @IsOptional()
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
