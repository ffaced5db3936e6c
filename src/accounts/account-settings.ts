import { Integer } from '../platform/http/fields.js';
import { OriginsField } from '../platform/http/policy-fields.js';

export const TEN_YEARS = 315_360_000;

export interface AccountSettings {
  maxLinkTtl: number;
  maxTokenTtl: number;
  maxFileSize: number;
  maxStorageBytes: number | null;
  maxRequestsPerSecond: number | null;
  sharedCacheTtl: number;
  publicOrigins: string[] | null;
}

export const DEFAULT_SETTINGS: AccountSettings = {
  maxLinkTtl: 604_800,
  maxTokenTtl: 2_592_000,
  maxFileSize: 5 * 1024 ** 3,
  maxStorageBytes: null,
  maxRequestsPerSecond: null,
  sharedCacheTtl: 0,
  publicOrigins: null,
};

/** Settings that are left out keep their value. `null` lifts a limit that may be absent. */
export class SettingsFields implements Partial<AccountSettings> {
  @Integer({ optional: true, min: 1, max: TEN_YEARS, example: 604_800, description: 'Seconds.' })
  maxLinkTtl?: number;

  @Integer({ optional: true, min: 1, max: TEN_YEARS, example: 2_592_000, description: 'Seconds.' })
  maxTokenTtl?: number;

  @Integer({ optional: true, example: 5_368_709_120, description: 'Bytes.' })
  maxFileSize?: number;

  @Integer({ optional: true, nullable: true, description: 'Stored and staged bytes together.' })
  maxStorageBytes?: number | null;

  @Integer({ optional: true, nullable: true, min: 1, description: 'Counted by each process.' })
  maxRequestsPerSecond?: number | null;

  @Integer({
    optional: true,
    max: TEN_YEARS,
    description: 'Seconds for which a shared cache may keep a response. Revocation lags that long.',
  })
  sharedCacheTtl?: number;

  @OriginsField({ optional: true, nullable: true, description: 'Who may embed public files.' })
  publicOrigins?: string[] | null;
}
