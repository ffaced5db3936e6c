import { Inject, Injectable } from '@nestjs/common';
import { pino } from 'pino';
import type { Logger } from 'pino';
import { Config } from './config/config.js';

/** JSON lines on standard output. Callers pass chosen fields, never a request, a URL or a row. */
@Injectable()
export class Log {
  readonly lines: Logger;

  constructor(@Inject(Config) config: Pick<Config, 'logLevel'>) {
    this.lines = pino({
      level: config.logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: describeError },
    });
  }
}

/** Only these fields: a database error also carries its query's parameters. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, code, cause } = error as NodeJS.ErrnoException;
  return { name, code, message, stack, cause: cause ? describeError(cause) : undefined };
}
