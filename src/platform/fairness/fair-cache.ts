import { LRUCache } from 'lru-cache';

/** The part of a cache that one account may fill. */
const SHARE = 3 / 4;
const NEARLY_FULL = 0.99;
/** What this class itself keeps for an entry, beside its key and its value. */
const ENTRY_BYTES = 256;

/** One account's entries, linked from the least to the most recently used. */
interface Owner<Value> {
  id: string;
  bytes: number;
  oldest?: Entry<Value>;
  newest?: Entry<Value>;
}

interface Entry<Value> {
  key: string;
  value: Value;
  bytes: number;
  owner: Owner<Value>;
  older: Entry<Value> | undefined;
  newer: Entry<Value> | undefined;
}

/**
 * A least-recently-used cache that is bounded in bytes. An account that has filled its share
 * evicts its own entries, so it can never push out all those of the others.
 */
export class FairCache<Value> {
  private readonly entries: LRUCache<string, Entry<Value>>;
  private readonly owners = new Map<string, Owner<Value>>();
  private readonly share: number;

  constructor(
    private readonly maxBytes: number,
    /** The memory that a value keeps alive. An estimate will do if it grows with the value. */
    private readonly bytesOf: (value: Value) => number,
  ) {
    this.share = maxBytes * SHARE;
    this.entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: ({ bytes }) => bytes,
      dispose: (entry) => this.release(entry),
    });
  }

  /** From 0 to 1. */
  get fill(): number {
    return this.entries.calculatedSize / this.maxBytes;
  }

  /** Gives the value in a wrapper, because a cached value may itself be undefined. */
  get(key: string): { readonly value: Value } | undefined {
    const entry = this.entries.get(key);
    if (entry?.newer) {
      unlink(entry);
      append(entry);
    }
    return entry;
  }

  /** Whether a new entry of the account's would be likely to evict another. */
  isFullFor(accountId: string): boolean {
    const used = Math.max(this.fill, (this.owners.get(accountId)?.bytes ?? 0) / this.share);
    return used > NEARLY_FULL;
  }

  /** A value that is larger than a share is not kept. */
  set(accountId: string, key: string, value: Value): void {
    this.entries.delete(key);
    const bytes = ENTRY_BYTES + 2 * key.length + Math.ceil(this.bytesOf(value));
    if (bytes > this.share) return;
    const owner = this.owners.get(accountId) ?? { id: accountId, bytes: 0 };
    owner.bytes += bytes;
    while (owner.bytes > this.share && owner.oldest) this.entries.delete(owner.oldest.key);
    const entry = { key, value, bytes, owner, older: undefined, newer: undefined };
    append(entry);
    this.owners.set(accountId, owner);
    this.entries.set(key, entry);
  }

  delete(key: string): void {
    this.entries.delete(key);
  }

  clear(): void {
    this.entries.clear();
  }

  private release(entry: Entry<Value>): void {
    unlink(entry);
    entry.owner.bytes -= entry.bytes;
    if (entry.owner.bytes === 0) this.owners.delete(entry.owner.id);
  }
}

function append<Value>(entry: Entry<Value>): void {
  const { owner } = entry;
  entry.older = owner.newest;
  if (owner.newest) owner.newest.newer = entry;
  else owner.oldest = entry;
  owner.newest = entry;
}

function unlink<Value>(entry: Entry<Value>): void {
  const { owner, older, newer } = entry;
  if (older) older.newer = newer;
  else owner.oldest = newer;
  if (newer) newer.older = older;
  else owner.newest = older;
  entry.older = entry.newer = undefined;
}
