interface Load<Result> {
  hasStarted: boolean;
  result: Promise<Result>;
}

/**
 * Runs one load at a time for each key. Callers that arrive meanwhile share the next load, so each
 * gets data that was read after it asked.
 */
export class SharedLoads<Result> {
  private readonly latest = new Map<string, Load<Result>>();

  constructor(private readonly load: (key: string) => Promise<Result>) {}

  join(key: string): Promise<Result> {
    const latest = this.latest.get(key);
    if (latest && !latest.hasStarted) return latest.result;
    const next: Load<Result> = {
      hasStarted: false,
      // It fails with the running load, or its callers would wait out a second timeout.
      result: Promise.resolve(latest?.result)
        .then(() => {
          next.hasStarted = true;
          return this.load(key);
        })
        .finally(() => {
          if (this.latest.get(key) === next) this.latest.delete(key);
        }),
    };
    this.latest.set(key, next);
    return next.result;
  }
}
