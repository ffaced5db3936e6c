interface Load<Result> {
  keys: Set<string>;
  hasStarted: boolean;
  result: Promise<Result>;
}

/**
 * Runs one load at a time for each group of keys. Callers that arrive meanwhile share the next load,
 * so each gets data that was read after it asked.
 */
export class SharedLoads<Result> {
  private readonly latest = new Map<string, Load<Result>>();

  constructor(private readonly load: (group: string, keys: string[]) => Promise<Result>) {}

  join(group: string, key = group): Promise<Result> {
    const latest = this.latest.get(group);
    const next = latest && !latest.hasStarted ? latest : this.schedule(group, latest);
    next.keys.add(key);
    return next.result;
  }

  private schedule(group: string, running?: Load<Result>): Load<Result> {
    const next: Load<Result> = {
      keys: new Set(),
      hasStarted: false,
      // It fails with the running load, or its callers would wait out a second timeout.
      result: Promise.resolve(running?.result)
        .then(() => {
          next.hasStarted = true;
          return this.load(group, [...next.keys]);
        })
        .finally(() => {
          if (this.latest.get(group) === next) this.latest.delete(group);
        }),
    };
    this.latest.set(group, next);
    return next;
  }
}
