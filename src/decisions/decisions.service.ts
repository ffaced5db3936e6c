import type { IncomingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import { CredentialReader } from '../authorization/credentials/credentials.service.js';
import { ACTION_OF_METHOD, FileGate } from '../authorization/file-gate.service.js';
import type { FileAction } from '../authorization/file-gate.service.js';
import { LinkUses } from '../authorization/link-uses/link-uses.service.js';
import { Standing } from '../authorization/standing.service.js';
import type { Visitor } from '../authorization/visitor.js';
import { parseFileUrl } from '../file-urls/file-url.js';
import type { FileUrl } from '../file-urls/file-url.js';
import { PastedUrls, UNTHROTTLED } from '../file-urls/pasted-urls.service.js';
import type { PastedUrl } from '../file-urls/pasted-urls.service.js';
import { parseForwardedUrl } from '../forward-auth/forwarded-url.js';
import { assertProxyCanEnforce } from '../forward-auth/proxy-limits.js';
import { PERMISSIONS, RAW } from '../policy/access.js';
import { checkPermission, throwIfDenied } from '../policy/decide.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import type { AccessRequest } from '../policy/rights.js';
import { TenantCache } from '../tenants/tenant-cache.service.js';
import type { Tenant } from '../tenants/tenant-cache.service.js';
import type { DecisionRequest, DecisionResponse } from './decisions.dto.js';
import { admitted, allowed, refused } from './explanations.js';

/**
 * Puts a question to the guard's own parts. It goes in behind `AccessGuard`, which would add only
 * what a manager must be spared: the count of failures, and the mask over an `enc` link's reasons.
 */
@Injectable()
export class DecisionsService {
  constructor(
    private readonly files: FileGate,
    private readonly reader: CredentialReader,
    private readonly standing: Standing,
    private readonly tenants: TenantCache,
    private readonly urls: PastedUrls,
    private readonly uses: LinkUses,
  ) {}

  async explain({ accountId }: Grant, request: DecisionRequest): Promise<DecisionResponse> {
    const { url, token, origin, method = 'GET' } = request;
    if (url && !token) {
      refuseFields(request, ['permission', 'path', 'slug'], 'goes with token, not with url');
      const pasted = await this.urls.locate(accountId, url);
      const action = ACTION_OF_METHOD.get(method) ?? 'download';
      return this.forUrl(pasted, action, origin).catch(refused);
    }
    if (token && !url) {
      refuseFields(request, ['method'], 'goes with url; a token takes permission');
      const tenant = await this.tenants.get(accountId);
      return this.forToken(tenant, token, needIn(request), origin).catch(refused);
    }
    throw invalidRequest({ body: 'must have exactly one of url and token' });
  }

  private async forUrl(pasted: PastedUrl, action: FileAction, origin?: string) {
    const request = { action, url: fileUrlOf(pasted), visitor: visitorFrom(origin) };
    const authorized = await this.files.admit(request);
    if (pasted.isForwarded) assertProxyCanEnforce(authorized, request);
    await this.uses.assertUsesLeft(authorized.grant);
    return admitted(authorized, action);
  }

  private async forToken(tenant: Tenant, token: string, need: AccessRequest, origin?: string) {
    if (need.permission === 'downloadFile') {
      // A file URL also takes a Sirv token, and shows a public file to any good credential.
      const visitor = visitorFrom(origin, { authorization: `Bearer ${token}` });
      const url = unsignedUrl(tenant, need);
      return admitted(await this.files.admit({ action: 'download', url, visitor }), 'download');
    }
    const grant = this.reader.readHeaders(tenant, { carrier: 'header', value: token }, UNTHROTTLED);
    await this.standing.admit(tenant, grant, origin);
    const decision = checkPermission(grant, need);
    throwIfDenied(decision);
    return allowed(`${need.permission} on ${need.path}`, decision.rule);
  }
}

function refuseFields(request: DecisionRequest, names: (keyof DecisionRequest)[], why: string) {
  const given = names.filter((name) => request[name] !== undefined);
  if (given.length > 0) throw invalidRequest(Object.fromEntries(given.map((name) => [name, why])));
}

function needIn({ permission, path, slug }: DecisionRequest): AccessRequest {
  if (permission === undefined || path === undefined) {
    const problem = 'is required with token';
    throw invalidRequest({
      ...(permission === undefined && { permission: problem }),
      ...(path === undefined && { path: problem }),
    });
  }
  const [, subject] = PERMISSIONS[permission];
  return { permission, slug, path: subject === 'folder' ? parseFolderPath(path) : parsePath(path) };
}

function fileUrlOf({ site, target, isForwarded }: PastedUrl): FileUrl {
  const isFolder = /^[^?]*\/(\?|$)/.test(target);
  const url = !isFolder && (isForwarded ? parseForwardedUrl : parseFileUrl)(site, target);
  if (url) return url;
  throw new ApiError('invalid_path', "The URL names a folder. Add a file's name after its slash.");
}

function unsignedUrl({ id: accountId }: Tenant, { path, slug = RAW }: AccessRequest): FileUrl {
  const bare = { query: new Map(), credentials: [], withoutScheme: '' };
  return { accountId, slug, path, pathAsSent: path, ...bare };
}

function visitorFrom(origin: string | undefined, headers: IncomingHttpHeaders = {}): Visitor {
  return { headers, origin, address: UNTHROTTLED };
}
