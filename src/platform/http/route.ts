import type { IncomingMessage } from 'node:http';
import { applyDecorators, createParamDecorator, HttpCode, type Type } from '@nestjs/common';
import { ApiOperation, ApiResponse } from '@nestjs/swagger';
import { traceOf } from '../logging/request-log.js';

/** The routes of one account. */
export const ACCOUNT_ROUTE = 'v2/accounts/:accountId';

/** Declares what a route does and how it answers when all goes well. */
export function Answers(status: number, summary: string, type?: Type): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({ status, type, description: type ? 'Success.' : 'Done.' }),
  );
}

export const RequestId = createParamDecorator(
  (_: unknown, context) => traceOf(context.switchToHttp().getRequest<IncomingMessage>()).id,
);
