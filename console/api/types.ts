import type { Access } from '../../src/policy/access.js';
import type { MatchedRule } from '../../src/policy/rights.js';

export interface Page<Item> {
  items: Item[];
  cursor: string | null;
}

export interface Settings {
  maxLinkTtl: number;
  maxTokenTtl: number;
  maxFileSize: number;
  maxStorageBytes: number | null;
  maxRequestsPerSecond: number | null;
  sharedCacheTtl: number;
  publicOrigins: string[] | null;
}

export interface Account {
  id: string;
  name: string;
  status: 'active' | 'suspended';
  settings: Settings;
  domains: string[];
  usage: { files: number; bytes: number };
  createdAt: string;
}

export interface ApiKey {
  id: string;
  type: 'secret' | 'public';
  name: string | null;
  access: Access | null;
  allowedOrigins: string[] | null;
  expiresAt: string | null;
  createdAt: string;
}

export interface NewApiKey extends ApiKey {
  key: string;
  secureUrlKey?: string;
  jwtSecret?: string;
}

export interface Certificate {
  id: string;
  kid: string;
  name: string | null;
  algorithm: 'RS256' | 'ES256';
  thumbprint: string;
  publicKey: string;
  issuer: string | null;
  audience: string | null;
  maxAccess: Access | null;
  defaultAccess: Access | null;
  expiresAt: string | null;
  createdAt: string;
}

export interface AuditEvent {
  id: string;
  actor: string;
  action: string;
  target: string;
  details: Record<string, unknown>;
  createdAt: string;
}

export interface FileSummary {
  type: 'File';
  filePath: string;
  size: number;
  lastModified: number;
}

export interface FolderSummary {
  type: 'Folder';
  folderPath: string;
}

export type FolderItem = FileSummary | FolderSummary;

export interface FileDetails extends Omit<FileSummary, 'type'> {
  mime: string;
  etag: string;
  tags: string[];
}

export interface SignedLink {
  url: string;
  expiry: number;
  method: 'get' | 'put';
}

export interface Decision {
  allowed: boolean;
  code: string;
  message: string;
  rule?: MatchedRule;
}
