import type { Readable } from 'node:stream';
import { Inject, Injectable } from '@nestjs/common';
import { pino, type Logger } from 'pino';
import { Config } from '../config/config.js';
import { LogOutput } from './log-output.js';

/** JSON lines on standard output. Callers pass chosen fields, never a request, a URL or a row. */
@Injectable()
export class Log {
  readonly lines: Logger;
  private readonly output = new LogOutput(process.stdout.fd, (lines) =>
    this.lines.warn({ lines }, 'dropped log lines, because standard output was not being read'),
  );

  constructor(@Inject(Config) config: Pick<Config, 'logLevel'>) {
    this.lines = pino(
      {
        level: config.logLevel,
        timestamp: isoTimeField,
        formatters: { level: (level) => ({ level }) },
        serializers: { err: describeError },
      },
      this.output,
    );
    // Before pino's own listener, which writes out what its stream still holds.
    process.prependListener('exit', () => this.output.flush());
  }

  /** Forwards a worker's output in whole lines. Workers that shared a pipe would mix their lines. */
  relay(lines: Readable): void {
    let unfinished = '';
    lines.setEncoding('utf8').on('data', (chunk: string) => {
      const text = unfinished + chunk;
      const end = text.lastIndexOf('\n') + 1;
      unfinished = text.slice(end);
      if (end > 0) this.output.write(text.slice(0, end));
    });
  }
}

let lastTime = { at: 0, field: '' };

/** Formatting a date is slow, and a busy server writes many lines in one millisecond. */
function isoTimeField(): string {
  const at = Date.now();
  if (at !== lastTime.at) lastTime = { at, field: `,"time":"${new Date(at).toISOString()}"` };
  return lastTime.field;
}

/** Logs only these fields, because a database error also holds its query's parameters. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, code, cause } = error as NodeJS.ErrnoException;
  return { name, code, message, stack, cause: cause ? describeError(cause) : undefined };
}
