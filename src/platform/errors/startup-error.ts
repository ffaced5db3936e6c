/** A failure that the operator can fix. Its message says how, so it is shown without a stack. */
export class StartupError extends Error {}

/** Returns only the message or the stack, because a database error holds query parameters. */
export function describeFailure(error: unknown): string {
  const { message, stack = message } = error as Error;
  return error instanceof StartupError ? message : stack;
}
