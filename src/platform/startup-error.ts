/** A failure that the operator can fix. Its message says how, so it is shown without a stack. */
export class StartupError extends Error {}
