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
