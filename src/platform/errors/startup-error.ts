/** A failure that the operator can fix. Its message says how, so it is shown without a stack. */
export class StartupError extends Error {}

/** Never the whole object: a database error carries its query's parameters. */
export function describeFailure(error: unknown): string {
  const { message, stack = message } = error as Error;
  return error instanceof StartupError ? message : stack;
}
