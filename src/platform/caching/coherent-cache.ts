import { FairCache } from '../fairness/fair-cache.js';
import type { ChangeFeed } from './change-feed.js';

/** About 3,000 keys. */
const UNKNOWN_KEYS_BYTES = 1024 * 1024;

export interface CoherentCacheOptions<Value> {
  /** Transactions send changes to this cache's keys under this topic. */
  topic: string;
  maxBytes: number;
  bytesOf: (value: Value) => number;
  /** The account whose share an entry counts toward. By default the key is its id. */
  accountOf?: (key: string, value: Value) => string;
  /** Gives undefined for a key that belongs to no account. */
  load: (key: string) => Promise<Value>;
  /** Whether a loaded value is worth evicting another, once the cache is full. By default it is. */
  admits?: (key: string) => boolean;
  /** Applies a change's `detail` in place. Without it, a change evicts the entry. */
  patch?: (value: Value, detail: unknown) => void;
}

/** A bounded read-through cache of database rows that is never used when it might be stale. */
export class CoherentCache<Value> {
  private readonly entries: FairCache<Value>;
  /** Anyone can invent keys, so those that lead to nothing are kept apart from the real ones. */
  private readonly unknownKeys = new FairCache<Value>(UNKNOWN_KEYS_BYTES, () => 0);
  private readonly loading = new Map<string, Promise<Value>>();
  private hits = 0;
  private misses = 0;

  constructor(
    private readonly feed: ChangeFeed,
    private readonly options: CoherentCacheOptions<Value>,
  ) {
    this.entries = new FairCache(options.maxBytes, options.bytesOf);
    feed.subscribe(options.topic, {
      changed: ({ key, detail }) => this.applyChange(key, detail),
      reset: () => {
        this.entries.clear();
        this.unknownKeys.clear();
        this.loading.clear();
      },
      usage: () => ({
        hits: this.hits,
        misses: this.misses,
        fill: this.entries.fill,
      }),
    });
  }

  /** A hit is returned as it is, with no promise around it. */
  get(key: string): Value | Promise<Value> {
    if (this.feed.useCaches()) return this.readThrough(key);
    return this.feed
      .catchUp()
      .then((current) => (current ? this.readThrough(key) : this.options.load(key)));
  }

  private readThrough(key: string): Value | Promise<Value> {
    const entry = this.entries.get(key) ?? this.unknownKeys.get(key);
    if (entry) this.hits++;
    else this.misses++;
    return entry ? entry.value : (this.loading.get(key) ?? this.load(key));
  }

  private load(key: string): Promise<Value> {
    // A change during the load removes it from `loading`. It may have read the older row, so its
    // result is then returned but not cached.
    const finish = () => this.loading.get(key) === load && this.loading.delete(key);
    const load: Promise<Value> = this.options.load(key).then(
      (value) => {
        if (finish()) this.keep(key, value);
        return value;
      },
      (error: unknown) => {
        finish();
        throw error;
      },
    );
    this.loading.set(key, load);
    return load;
  }

  private applyChange(key: string, detail: unknown): void {
    this.loading.delete(key);
    this.unknownKeys.delete(key);
    const entry = this.entries.get(key);
    if (!entry || !this.options.patch || detail === undefined) {
      this.entries.delete(key);
      return;
    }
    this.options.patch(entry.value, detail);
    this.keep(key, entry.value);
  }

  private keep(key: string, value: Value): void {
    if (value === undefined) {
      this.unknownKeys.set('', key, value);
      return;
    }
    const { accountOf, admits } = this.options;
    const accountId = accountOf?.(key, value) ?? key;
    if (admits && this.entries.isFullFor(accountId) && !admits(key)) return;
    this.entries.set(accountId, key, value);
  }
}
