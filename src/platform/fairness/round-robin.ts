/** Waiting items, in order within each account. Accounts are served in rotation, one item at a time. */
export class RoundRobin<Item> {
  size = 0;
  private readonly queues = new Map<string, Item[]>();

  countOf(accountId: string): number {
    return this.queues.get(accountId)?.length ?? 0;
  }

  push(accountId: string, item: Item): void {
    const queue = this.queues.get(accountId);
    if (queue) queue.push(item);
    else this.queues.set(accountId, [item]);
    this.size++;
  }

  /** Removes and returns up to `count` items. */
  take(count: number): Item[] {
    const taken: Item[] = [];
    // A map's iterator also visits what is added meanwhile, so an account comes round again.
    for (const [accountId, queue] of this.queues) {
      if (taken.length === count) break;
      taken.push(...queue.splice(0, this.queues.size === 1 ? count - taken.length : 1));
      this.queues.delete(accountId);
      if (queue.length > 0) this.queues.set(accountId, queue);
    }
    this.size -= taken.length;
    return taken;
  }
}
