import type { IncomingMessage } from 'node:http';
import { applyDecorators, createParamDecorator } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiExtension, ApiSecurity } from '@nestjs/swagger';
import type { Permission } from '../policy/access.js';
import type { Grant } from '../policy/grant.js';
import type { Role } from '../policy/roles.js';

/** A permission at the path that a query parameter names. */
export interface PathRule {
  permission: Permission;
  at: 'filePath' | 'folderPath';
}

/** A `member` route names its paths in its body, so its service calls `assertAllowed` for each. */
export type RouteRule = 'open' | Role | PathRule;

export const RouteRuleMetadata = Reflector.createDecorator<RouteRule>();

/** Declares who may call a route, for the guard and for OpenAPI. A route without it is refused. */
export function Requires(rule: RouteRule): MethodDecorator {
  const security = rule === 'open' ? [] : [ApiSecurity('bearer'), ApiSecurity('basic')];
  const name = typeof rule === 'string' ? rule : rule.permission;
  return applyDecorators(RouteRuleMetadata(rule), ApiExtension('x-requires', name), ...security);
}

export interface AuthorizedRequest extends IncomingMessage {
  grant?: Grant;
}

/** The grant of the request's credential. Its `accountId` is the account addressed. */
export const Caller = createParamDecorator(
  (_: unknown, context) => context.switchToHttp().getRequest<AuthorizedRequest>().grant,
);
