/**
 * `client` is for public keys and tokens, which end users hold. `configuration` loads the account's
 * keys, which a manager needs even while links have filled the account's queue.
 */
export type Lane = 'manager' | 'client' | 'job' | 'configuration';

/**
 * The key under which an account's work is queued or counted. Each lane has a share of its own, so
 * the rest of the account's work cannot keep it waiting.
 */
export function queueKeyOf(accountId: string, lane?: Lane): string {
  return lane ? `${accountId} ${lane}` : accountId;
}
