import pg from 'pg';

const CLOSE_TIMEOUT_MS = 1000;
/** The driver's error for it has no code. */
export const QUERY_TIMED_OUT = 'Query read timeout';

/** A connection that closes when a query times out, even if the server never answers again. */
export class TimeoutPgClient extends pg.Client {
  /**
   * The driver keeps a connection whose query timed out. The pool would then hand out a dead
   * socket for ever, or one inside a transaction that never commits what is written next.
   */
  override query(...args: unknown[]): never {
    const result = super.query(...(args as [string]));
    if (result instanceof Promise) {
      result.catch((error: unknown) => {
        if ((error as Error).message === QUERY_TIMED_OUT) void this.end();
      });
    }
    return result as never;
  }

  /** The driver waits for the peer to close its side, with no limit. */
  override end(...args: unknown[]): Promise<void> {
    setTimeout(() => this.connection.stream.destroy(), CLOSE_TIMEOUT_MS).unref();
    return super.end(...(args as []));
  }
}
