/**
 * Remembers the hashes of recent texts in 4 bytes each. It may forget a text or mistake one for
 * another, so it can only decide what is worth caching.
 */
export class RecentTexts {
  private readonly hashes: Int32Array;

  /** `slots` is a power of two. */
  constructor(slots: number) {
    this.hashes = new Int32Array(slots);
  }

  /** Remembers the text, and returns whether it was known already. */
  add(text: string): boolean {
    // FNV-1a.
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < text.length; at++)
      hash = Math.imul(hash ^ text.charCodeAt(at), 0x1000193);
    const slot = (hash ^ (hash >>> 16)) & (this.hashes.length - 2);
    if (this.hashes[slot] === hash || this.hashes[slot + 1] === hash) return true;
    // With one fixed slot, two texts that share it and take turns would never be known.
    this.hashes[Math.random() < 0.5 ? slot : slot + 1] = hash;
    return false;
  }
}
