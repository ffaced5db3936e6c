import type { ServerResponse } from 'node:http';
import {
  Catch,
  HttpException,
  Inject,
  Injectable,
  type ArgumentsHost,
  type ExceptionFilter,
} from '@nestjs/common';
import { ApiError, isRefusal, statusOf } from '../../policy/errors.js';
import { explainDatabaseError } from '../database/database-errors.js';
import { sendJson } from '../http/common-headers.js';
import type { ErrorBody } from '../http/envelope.dto.js';
import { discardBody } from '../http/request-body.js';
import { Log } from '../logging/log.js';
import { traceOf } from '../logging/request-log.js';

export interface ErrorStyle {
  /** The status to answer with; that of API routes by default. */
  status?: (error: ApiError) => number;
  /** Adds the `data` and `message` fields that clients of /signatures and PUT read. */
  enveloped?: boolean;
}

/** A request rejected to shed load. These are frequent and expected, so no stack is logged. */
export class Overload extends ApiError {
  constructor(message: string) {
    super('unavailable', message);
  }
}

export function errorBody({ code, message, details }: ApiError): ErrorBody {
  return { code, message, details };
}

function toApiError(thrown: unknown): ApiError {
  if (thrown instanceof ApiError) return thrown;
  // The framework's own messages repeat the URL, which may carry a credential.
  if (thrown instanceof HttpException && thrown.getStatus() === 404) {
    return new ApiError(
      'not_found',
      'No such route. See /docs; a file is at /{accountId}/raw/{path}.',
    );
  }
  if (thrown instanceof URIError || (thrown instanceof HttpException && thrown.getStatus() < 500)) {
    return new ApiError('invalid_request', 'The URL is malformed. Check its percent escapes.');
  }
  return (
    explainDatabaseError(thrown) ??
    new ApiError(
      'internal_error',
      'Something failed on our side. The log has it under X-Request-Id.',
    )
  );
}

/** The one place where a failure becomes a response. */
@Injectable()
export class ErrorResponder {
  constructor(private readonly log: Log) {}

  respond(response: ServerResponse, thrown: unknown, style: ErrorStyle = {}): void {
    const error = toApiError(thrown);
    const trace = traceOf(response.req);
    trace.code = error.code;
    if (['internal_error', 'unavailable'].includes(error.code) && !(error instanceof Overload)) {
      this.log.lines.error({ requestId: trace.id, err: thrown }, 'request failed');
    }
    if (response.headersSent) {
      response.destroy();
      return;
    }

    const status = style.status?.(error) ?? statusOf(error.code, 'api');
    if (isRefusal(error.code) || status === 403 || status === 429) {
      response.setHeader('X-Auth-Result', error.code);
      trace.onRefusal?.();
    }
    if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
    if (status === 429 || status === 503) response.setHeader('Retry-After', '1');
    const envelope = style.enveloped && {
      meta: { request_id: trace.id },
      data: null,
      message: error.message,
    };
    sendJson(response, status, { ...envelope, error: errorBody(error) });
    discardBody(response.req);
  }
}

@Catch()
export class ErrorFilter implements ExceptionFilter {
  protected readonly style: ErrorStyle = {};

  constructor(@Inject(ErrorResponder) private readonly responder: ErrorResponder) {}

  catch(thrown: unknown, host: ArgumentsHost): void {
    this.responder.respond(host.switchToHttp().getResponse<ServerResponse>(), thrown, this.style);
  }
}

@Catch()
export class EnvelopedErrorFilter extends ErrorFilter {
  protected override readonly style = { enveloped: true };
}
