import type { ErrorBody } from '../../platform/http/envelope.dto.js';

export const EXIT = {
  /** The server refused, or `explain` found that it would. */
  refused: 1,
  usage: 2,
  /** No answer, or a 5xx or 429: the same command may work later. */
  unavailable: 3,
} as const;

/** A failure that a person can act on. It is printed without a stack. */
export class CommandFailure extends Error {
  constructor(
    readonly exitCode: number,
    readonly error: Omit<ErrorBody, 'code'> & { code: string },
  ) {
    super(error.message);
  }
}

export function usageFailure(message: string): CommandFailure {
  return new CommandFailure(EXIT.usage, { code: 'usage', message });
}
