// Signers are called from plain JavaScript too, so these checks trust no type.
// No message repeats a secret.

const MAX_PATH_BYTES = 2048;
const CONTROL_OR_LONE_SURROGATE = /[\p{Cc}\p{Cs}]/u;
const EMPTY_OR_DOT_SEGMENT = /\/\.{0,2}(\/|$)/;

/** September 2001. Anything less is a duration passed in place of a time. */
const EARLIEST_EXPIRY = 1e9;
const FIRST_MILLISECOND_EXPIRY = 1e11;

export function requireText(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') {
    throw new TypeError(`${name} must be a string that is not empty.`);
  }
  return value;
}

/** The NFC spelling of a path that the service would accept. */
export function filePath(value: unknown, name = 'path'): string {
  const path = requireText(name, value).normalize('NFC');
  const problem = problemWith(path);
  if (problem) throw new TypeError(`${name} ${problem}.`);
  return path;
}

/** As `filePath`, but `/` is the root and a trailing slash is dropped. */
export function folderPath(value: unknown, name = 'folder'): string {
  const text = requireText(name, value);
  if (text === '/') return text;
  return filePath(text.endsWith('/') ? text.slice(0, -1) : text, name);
}

function problemWith(path: string): string | undefined {
  if (!path.startsWith('/')) return 'must start with "/"';
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `may be at most ${MAX_PATH_BYTES} bytes`;
  if (CONTROL_OR_LONE_SURROGATE.test(path)) return 'must be UTF-8 text with no control character';
  if (EMPTY_OR_DOT_SEGMENT.test(path)) return 'may have no empty, "." or ".." segment';
  return undefined;
}

/** Rounds down, so that `Date.now() / 1000 + 60` is a valid expiry. */
export function unixSeconds(expiry: unknown): number {
  if (typeof expiry !== 'number' || !Number.isFinite(expiry)) {
    throw new TypeError('expiry must be a number of Unix seconds.');
  }
  if (expiry < EARLIEST_EXPIRY) {
    throw new TypeError('expiry is a point in time, not a duration. Add Date.now() / 1000.');
  }
  if (expiry >= FIRST_MILLISECOND_EXPIRY) {
    throw new TypeError('expiry counts seconds, and this looks like milliseconds. Divide by 1000.');
  }
  return Math.floor(expiry);
}
