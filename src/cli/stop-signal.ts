/** Resolves at the first SIGINT or SIGTERM. Later ones are ignored: npm passes on a second. */
export function stopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}
