import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request, Response } from 'express';
import { queueKeyOf, type Lane } from '../platform/fairness/lanes.js';
import { takeTurn } from '../platform/fairness/turns.js';
import { BodyReader, readJson, type ReadBody } from '../platform/http/json-body.js';
import { ListLength, reserveList, type ListRequest } from '../platform/http/reservations.js';
import { traceOf } from '../platform/logging/request-log.js';
import { assertAllowed } from '../policy/decide.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import type { Grant, Holder, Rights } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import type { Role } from '../policy/roles.js';
import {
  RouteRuleMetadata,
  type AuthorizedRequest,
  type PathRule,
  type RouteRule,
} from './access.decorators.js';
import { AccessService } from './access.service.js';

/** With more entries, a handler's decisions may take a millisecond, so it waits for a turn. */
const FEW_ENTRIES = 25;
const CLIENTS: Holder[] = ['public-key', 'token', 'key-and-token'];

type RouteRequest = Request<{ accountId?: string }> & AuthorizedRequest;

/**
 * Connects `AccessService` to Nest, for every route. It authorizes a request from its headers, so
 * that an unauthorized body is never read. A body can be slow, and a large request waits for its
 * account's turn, so it then authorizes again.
 */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly access: AccessService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const request = context.switchToHttp().getRequest<RouteRequest>();
    traceOf(request).route = (request.route as { path: string }).path;

    const rule = this.reflector.get(RouteRuleMetadata, context.getHandler()) as
      RouteRule | undefined;
    if (!rule) {
      throw new ApiError(
        'permission_denied',
        'This route declares no rule, so nobody may call it.',
      );
    }
    if (rule !== 'open') request.grant = await this.authorize(request, rule);

    const { grant } = request;
    const queueKey = grant ? queueKeyOf(grant.accountId, laneOf(grant, rule)) : '';
    const response = context.switchToHttp().getResponse<Response>();
    const hasBody = request.method !== 'GET' && request.method !== 'HEAD';
    if (hasBody) {
      const read = this.reflector.get(BodyReader, context.getHandler()) as ReadBody | undefined;
      request.body = await (read ?? readJson)(response, queueKey);
    }
    if (!grant) return true;

    const lengthOf = this.reflector.get(ListLength, context.getHandler()) as
      ((request: ListRequest) => number) | undefined;
    if (lengthOf) await reserveList(response, queueKey, lengthOf(request));
    const hasManyEntries = countEntries(grant.rights) > FEW_ENTRIES;
    if (hasManyEntries) await takeTurn(grant.accountId);
    if (hasBody || lengthOf || hasManyEntries) await this.access.reauthorize(request, grant);
    return true;
  }

  private async authorize(request: RouteRequest, rule: Role | PathRule): Promise<Grant> {
    const role = typeof rule === 'string' ? rule : 'member';
    const grant = await this.access.authorizeRoute(request, role, request.params.accountId);
    if (typeof rule !== 'string') {
      assertAllowed(grant, { permission: rule.permission, path: pathIn(request, rule) });
    }
    return grant;
  }
}

/** End users must not keep the account's backend waiting, nor either of them a revocation. */
function laneOf({ holder }: Grant, rule: RouteRule): Lane | undefined {
  if (rule === 'manager' || rule === 'admin') return 'manager';
  return CLIENTS.includes(holder) ? 'client' : undefined;
}

function countEntries(rights: Rights[]): number {
  return rights.reduce((count, { access, ceiling }) => {
    const own = access === 'everything' ? 0 : (access.pathPermissions?.length ?? 0);
    return count + own + (ceiling ? countEntries([ceiling]) : 0);
  }, 0);
}

function pathIn({ query }: RouteRequest, { at }: PathRule): string {
  const text = query[at];
  if (typeof text !== 'string') throw invalidRequest({ [at]: 'is required, once' });
  return at === 'filePath' ? parsePath(text) : parseFolderPath(text);
}
