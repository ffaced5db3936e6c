import { Injectable } from '@nestjs/common';
import type { FileUrl } from '../file-urls/file-url.js';
import { IMAGE, RAW } from '../policy/access.js';
import { checkPermission, Refusal, throwIfDenied } from '../policy/decide.js';
import type { Decision } from '../policy/decide.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { isImageOption } from '../policy/image-options.js';
import type { MatchedRule } from '../policy/rights.js';
import { parseExpiry } from '../policy/time.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import type { Tenant } from '../tenants/tenant-cache.service.js';
import { CredentialReader } from './credentials/credentials.service.js';
import { presentedForFile } from './credentials/raw-credential.js';
import type { Presented } from './credentials/raw-credential.js';
import { PublicFolders } from './public-folders/public-folders.service.js';
import { Standing, unknownAccount } from './standing.service.js';
import type { Visitor } from './visitor.js';

/** `upload` needs one of createFile and overwriteFile; which one is settled against the file. */
export type FileAction = 'download' | 'upload' | 'delete';

export const ACTION_OF_METHOD: ReadonlyMap<string, FileAction> = new Map([
  ['GET', 'download'],
  ['HEAD', 'download'],
  ['PUT', 'upload'],
  ['DELETE', 'delete'],
]);

export interface FileRequest {
  action: FileAction;
  url: FileUrl;
  visitor: Visitor;
}

/** A request that the guard has let through. */
export interface AuthorizedFile {
  tenant: Tenant;
  grant: Grant;
  /** The file meant, which an `enc` link keeps out of its URL. */
  path: string;
  slug: string;
  /** Where the credential was; `none` for a public file. */
  carrier: Presented['carrier'] | 'none';
  rule?: MatchedRule;
}

/** The guard's way in for file URLs. It spends no use and reads no file. */
@Injectable()
export class FileGate {
  constructor(
    private readonly tenants: TenantCache,
    private readonly reader: CredentialReader,
    private readonly standing: Standing,
    private readonly publicFolders: PublicFolders,
  ) {}

  async admit(request: FileRequest): Promise<AuthorizedFile> {
    const { action, url, visitor } = request;
    const presented = presentedForFile(url, visitor.headers, action === 'download');
    const tenant = await this.tenants.find(url.accountId);
    if (!presented) {
      const authorized = tenant && (await this.admitPublic(tenant, request));
      if (authorized) return authorized;
      throw new ApiError(
        'credential_missing',
        'This file is private. Use a signed link, or send a JWT or an API key.',
      );
    }
    if (!tenant) throw unknownAccount();

    const grant = this.reader.readForFile(tenant, presented, url, visitor.address);
    try {
      return await this.admitGrant(tenant, grant, presented.carrier, request);
    } catch (error) {
      // A signed-in user sees what anyone sees. A bad credential never gets this far.
      const authorized =
        !grant.link && lacksRight(error) && (await this.admitPublic(tenant, request));
      if (authorized) return authorized;
      throw error;
    }
  }

  private async admitPublic(
    tenant: Tenant,
    request: FileRequest,
  ): Promise<AuthorizedFile | undefined> {
    if (request.action !== 'download') return undefined;
    const { url } = request;
    const grant = await this.publicFolders.grantFor(tenant, url.path);
    const isPublic = checkAction(grant, 'download', url.path, slugOf(url, grant)).allowed;
    return isPublic ? this.admitGrant(tenant, grant, 'none', request) : undefined;
  }

  private async admitGrant(
    tenant: Tenant,
    read: Grant,
    carrier: AuthorizedFile['carrier'],
    { action, url, visitor }: FileRequest,
  ): Promise<AuthorizedFile> {
    const grant = read.link ? read : withSoftExpiry(read, url);
    await this.standing.admit(tenant, grant, visitor.origin);
    if (carrier === 'token' && action !== 'download') {
      throw new Refusal(
        'permission_denied',
        '?token= is for downloads. Send the JWT in the Authorization header.',
      );
    }
    const path = carrier === 'enc' && grant.link ? grant.link.path : url.path;
    const slug = slugOf(url, grant);
    const decision = checkAction(grant, action, path, slug);
    throwIfDenied(decision);
    return { tenant, grant, path, slug, carrier, rule: decision.rule };
  }
}

function checkAction(grant: Grant, action: FileAction, path: string, slug: string): Decision {
  if (action === 'download')
    return checkPermission(grant, { permission: 'downloadFile', path, slug });
  if (action === 'delete') return checkPermission(grant, { permission: 'deleteFile', path });
  const create = checkPermission(grant, { permission: 'createFile', path, slug });
  if (create.allowed) return create;
  const overwrite = checkPermission(grant, { permission: 'overwriteFile', path, slug });
  return overwrite.allowed ? overwrite : create;
}

/** A custom domain's URLs have no slug: it is the link's own, or follows from the options. */
function slugOf(url: FileUrl, { link }: Grant): string {
  const stated = url.slug ?? link?.slug;
  if (stated !== undefined) return stated;
  return link?.options || [...url.query.keys()].some(isImageOption) ? IMAGE : RAW;
}

/** Nothing signs this `exp`, so it stops only those who leave it in the URL. */
function withSoftExpiry(grant: Grant, { query }: FileUrl): Grant {
  if (!query.has('exp')) return grant;
  const at = parseExpiry(query.get('exp'));
  if (at === undefined) throw invalidRequest({ exp: 'must be a whole number of Unix seconds' });
  return { ...grant, deadlines: [...grant.deadlines, { of: 'URL', at }] };
}

function lacksRight(error: unknown): boolean {
  return (
    error instanceof ApiError && ['permission_denied', 'origin_not_allowed'].includes(error.code)
  );
}
