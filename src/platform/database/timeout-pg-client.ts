import pg from 'pg';

const GOODBYE_MS = 1000;

/** A connection that does not count on its peer still being there. */
export class TimeoutPgClient extends pg.Client {
  /**
   * The driver keeps a connection whose query timed out. The pool would then hand out a dead
   * socket for ever, or one inside a transaction that never commits what is written next.
   */
  override query(...args: unknown[]): never {
    const result = super.query(...(args as [string]));
    if (result instanceof Promise) {
      result.catch((error: unknown) => {
        if ((error as Error).message === 'Query read timeout') void this.end();
      });
    }
    return result as never;
  }

  /** The driver waits for the peer to close its side, with no limit. */
  override end(...args: unknown[]): Promise<void> {
    setTimeout(() => this.connection.stream.destroy(), GOODBYE_MS).unref();
    return super.end(...(args as []));
  }
}
