import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { BodyReader, readJson } from '../platform/http/json-body.js';
import { traceOf } from '../platform/logging/request-log.js';
import { assertAllowed } from '../policy/decide.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import type { Role } from '../policy/roles.js';
import {
  RouteRuleMetadata,
  type AuthorizedRequest,
  type PathRule,
  type RouteRule,
} from './access.decorators.js';
import { AccessService } from './access.service.js';

type RouteRequest = Request<{ accountId?: string }> & AuthorizedRequest;

/**
 * Connects `AccessService` to Nest, for every route. It authorizes a request from its headers, so
 * that an unauthorized body is never read. A client can delay its body, so it then authorizes again.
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
    if (request.method === 'GET' || request.method === 'HEAD') return true;

    const read = this.reflector.get(BodyReader, context.getHandler()) as
      typeof readJson | undefined;
    request.body = await (read ?? readJson)(context.switchToHttp().getResponse());
    if (request.grant) await this.access.reauthorize(request, request.grant);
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

function pathIn({ query }: RouteRequest, { at }: PathRule): string {
  const text = query[at];
  if (typeof text !== 'string') throw invalidRequest({ [at]: 'is required, once' });
  return at === 'filePath' ? parsePath(text) : parseFolderPath(text);
}
