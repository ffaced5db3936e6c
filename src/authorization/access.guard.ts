import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { traceOf } from '../platform/logging/request-log.js';
import { assertAllowed } from '../policy/decide.js';
import { ApiError, invalidRequest, statusOf } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import type { Role } from '../policy/roles.js';
import { RouteRuleMetadata } from './access.decorators.js';
import type { AdmittedRequest, PathRule, RouteRule } from './access.decorators.js';
import type { HeaderCredential } from './credentials/raw-credential.js';
import { FileGate } from './file-gate.service.js';
import type { AuthorizedFile, FileRequest } from './file-gate.service.js';
import { RouteGate } from './route-gate.service.js';
import { AccountThrottle } from './throttles/account-throttle.js';
import { FailureThrottle } from './throttles/failure-throttle.js';
import { visitorOf } from './visitor.js';

/** Judges every request: Nest asks `canActivate`, and the routes that bypass Nest the other methods. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly routes: RouteGate,
    private readonly files: FileGate,
    private readonly failures: FailureThrottle,
    private readonly throttle: AccountThrottle,
  ) {}

  async canActivate(context: ExecutionContext): Promise<true> {
    const request = context
      .switchToHttp()
      .getRequest<Request<{ accountId?: string }> & AdmittedRequest>();
    const trace = traceOf(request);
    trace.route = (request.route as { path: string }).path;

    const rule = this.reflector.get(RouteRuleMetadata, context.getHandler()) as
      RouteRule | undefined;
    if (!rule)
      throw new ApiError(
        'permission_denied',
        'This route declares no rule, so nobody may call it.',
      );
    if (rule === 'open') return true;

    const role = typeof rule === 'string' ? rule : 'member';
    const grant = await this.admitCaller(request, role, request.params.accountId);
    if (typeof rule !== 'string')
      assertAllowed(grant, { permission: rule.permission, path: pathIn(request, rule) });
    request.grant = grant;
    return true;
  }

  /** For an open route to which a vendor's client sends its credential in the body. */
  admitFromBody(
    request: IncomingMessage,
    credential: string,
    role: Role,
    accountId?: string,
  ): Promise<Grant> {
    return this.admitCaller(request, role, accountId, {
      carrier: 'header',
      value: credential.trim(),
    });
  }

  async admitFile(request: FileRequest): Promise<AuthorizedFile> {
    try {
      const authorized = await this.files.admit(request);
      this.throttle.count(authorized.tenant);
      return authorized;
    } catch (error) {
      throw this.failures.count(
        request.visitor.address,
        request.url.query.has('enc') ? masked(error) : error,
      );
    }
  }

  async admitCaller(
    request: IncomingMessage,
    role: Role,
    accountId?: string,
    presented?: HeaderCredential,
  ): Promise<Grant> {
    const trace = traceOf(request);
    const grant = await this.routes
      .admit(visitorOf(request), role, accountId, presented)
      .catch((error: unknown) => {
        throw this.failures.count(trace.address, error);
      });
    trace.accountId = grant.accountId || undefined;
    trace.caller = grant.id;
    return grant;
  }
}

function pathIn({ query }: Request<object>, { at }: PathRule): string {
  const text = query[at];
  if (typeof text !== 'string') throw invalidRequest({ [at]: 'is required, once' });
  return at === 'filePath' ? parsePath(text) : parseFolderPath(text);
}

/** An `enc` link hides its path and its expiry, so its refusals must not tell them either. */
export function masked(error: unknown): unknown {
  if (!(error instanceof ApiError)) return error;
  if (error.code === 'permission_denied') {
    return new ApiError(error.code, 'This encrypted link does not allow that.');
  }
  if (statusOf(error.code, 'api') !== 401 && error.code !== 'invalid_path') return error;
  return new ApiError(
    'invalid_credential',
    "This encrypted link is not valid. The account's decisions route tells its manager why.",
  );
}
