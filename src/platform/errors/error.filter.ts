import type { ServerResponse } from 'node:http';
import { Catch, Inject } from '@nestjs/common';
import type { ArgumentsHost, ExceptionFilter } from '@nestjs/common';
import { ErrorResponder } from './error-responder.js';
import type { ErrorStyle } from './error-responder.js';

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
