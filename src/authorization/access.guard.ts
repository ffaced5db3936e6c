import { Injectable } from '@nestjs/common';
import type { CallHandler, CanActivate, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import type { Observable } from 'rxjs';
import { traceOf } from '../platform/logging/request-log.js';
import { assertAllowed } from '../policy/decide.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import { RouteRuleMetadata } from './access.decorators.js';
import type { AuthorizedRequest, PathRule, RouteRule } from './access.decorators.js';
import { AccessService } from './access.service.js';

/**
 * Connects `AccessService` to Nest, for every route. As a guard it authorizes a request from its
 * headers. As an interceptor it does so again once the body has arrived, before the handler runs.
 */
@Injectable()
export class AccessGuard implements CanActivate, NestInterceptor {
  constructor(
    private readonly reflector: Reflector,
    private readonly access: AccessService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const request = context
      .switchToHttp()
      .getRequest<Request<{ accountId?: string }> & AuthorizedRequest>();
    traceOf(request).route = (request.route as { path: string }).path;

    const rule = this.reflector.get(RouteRuleMetadata, context.getHandler()) as
      RouteRule | undefined;
    if (!rule) {
      throw new ApiError(
        'permission_denied',
        'This route declares no rule, so nobody may call it.',
      );
    }
    if (rule === 'open') return true;

    const role = typeof rule === 'string' ? rule : 'member';
    const grant = await this.access.authorizeRoute(request, role, request.params.accountId);
    if (typeof rule !== 'string') {
      assertAllowed(grant, { permission: rule.permission, path: pathIn(request, rule) });
    }
    request.grant = grant;
    return true;
  }

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    const request = context.switchToHttp().getRequest<AuthorizedRequest>();
    if (request.grant) await this.access.reauthorize(request, request.grant);
    return next.handle();
  }
}

function pathIn({ query }: Request<object>, { at }: PathRule): string {
  const text = query[at];
  if (typeof text !== 'string') throw invalidRequest({ [at]: 'is required, once' });
  return at === 'filePath' ? parsePath(text) : parseFolderPath(text);
}
