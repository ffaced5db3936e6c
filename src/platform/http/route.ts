import type { IncomingMessage } from 'node:http';
import { applyDecorators, createParamDecorator, HttpCode } from '@nestjs/common';
import type { Type } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiExtension, ApiOperation, ApiResponse, ApiSecurity } from '@nestjs/swagger';
import type { Permission } from '../../policy/access.js';
import type { Grant } from '../../policy/grant.js';
import type { Role } from '../../policy/roles.js';
import { traceOf } from './request-log.js';

/** The routes of one account. */
export const ACCOUNT_ROUTE = 'v2/accounts/:accountId';

/** A permission at the path that a query parameter names. */
export interface PathRule {
  permission: Permission;
  at: 'filePath' | 'folderPath';
}

/** A `member` route names its paths in its body, so its service calls `demand` for each. */
export type RouteRule = 'open' | Role | PathRule;

export const Rule = Reflector.createDecorator<RouteRule>();

/** Declares who may call a route, for the guard and for OpenAPI. A route without it is refused. */
export function Requires(rule: RouteRule): MethodDecorator {
  const security = rule === 'open' ? [] : [ApiSecurity('bearer'), ApiSecurity('basic')];
  const name = typeof rule === 'string' ? rule : rule.permission;
  return applyDecorators(Rule(rule), ApiExtension('x-requires', name), ...security);
}

/** Declares what a route does and how it answers when all goes well. */
export function Answers(status: number, summary: string, type?: Type): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({ status, type, description: type ? 'Success.' : 'Done.' }),
  );
}

export interface AdmittedRequest extends IncomingMessage {
  grant?: Grant;
}

/** The grant that the guard admitted. Its `accountId` is the account addressed. */
export const Caller = createParamDecorator(
  (_: unknown, context) => context.switchToHttp().getRequest<AdmittedRequest>().grant,
);

export const RequestId = createParamDecorator(
  (_: unknown, context) => traceOf(context.switchToHttp().getRequest<IncomingMessage>()).id,
);
