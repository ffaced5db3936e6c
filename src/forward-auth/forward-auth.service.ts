import { Injectable } from '@nestjs/common';
import { AccessGuard } from '../authorization/access.guard.js';
import { ACTION_OF_METHOD } from '../authorization/file-gate.service.js';
import type { AuthorizedFile } from '../authorization/file-gate.service.js';
import { LinkUses } from '../authorization/link-uses/link-uses.service.js';
import type { Visitor } from '../authorization/visitor.js';
import { unlistedSite } from '../file-urls/file-url.js';
import type { FileUrl } from '../file-urls/file-url.js';
import { ApiError } from '../policy/errors.js';
import { DomainsService } from '../tenants/domains.service.js';
import { parseForwardedUrl } from './forwarded-url.js';
import { assertProxyCanEnforce } from './proxy-limits.js';

/** Judges requests for files that another server keeps. Only a counted link reaches the database. */
@Injectable()
export class ForwardAuth {
  constructor(
    private readonly guard: AccessGuard,
    private readonly domains: DomainsService,
    private readonly uses: LinkUses,
  ) {}

  async urlOf(accountId: string, { headers }: Visitor): Promise<FileUrl> {
    const target = headers['x-forwarded-uri']?.toString();
    if (!target) {
      throw new ApiError(
        'invalid_request',
        "The proxy must send the request's path and query in X-Forwarded-Uri.",
      );
    }
    // The visitor chooses the host, and could otherwise move part of a signed path into it.
    const host = headers['x-forwarded-host']?.toString();
    const isListed = host !== undefined && (await this.domains.ownerOf(host)) === accountId;
    const site = isListed ? { hostAndPrefix: host, accountId } : unlistedSite(accountId);
    return parseForwardedUrl(site, target);
  }

  async admit(url: FileUrl, visitor: Visitor): Promise<AuthorizedFile> {
    const method = visitor.headers['x-forwarded-method']?.toString() ?? 'GET';
    const action = ACTION_OF_METHOD.get(method.toUpperCase());
    if (!action) {
      throw new ApiError('permission_denied', 'Only GET, HEAD, PUT and DELETE can be allowed.');
    }
    const request = { action, url, visitor };
    const authorized = await this.guard.admitFile(request);
    assertProxyCanEnforce(authorized, request);
    await this.uses.spend(authorized.grant);
    return authorized;
  }
}
