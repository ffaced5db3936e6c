import { ApiError } from './errors.js';

export const MAX_PATH_BYTES = 2048;

const PIECE_LENGTH = 128;
/** A character is composed of four code points at most, so a cut between two pieces adds less. */
const BYTES_PER_CUT = 16;

const CONTROL_OR_LONE_SURROGATE = /[\p{Cc}\p{Cs}]/u;
const EMPTY_OR_DOT_SEGMENT = /\/\.{0,2}(\/|$)/;
const RUN_OF_ESCAPES = /(?:%[0-9a-f]{2})+/gi;

/** Normalizes a file's path to NFC. Throws `invalid_path` with the rule that it breaks. */
export function parsePath(text: string): string {
  const path = cannotFit(text) ? text : text.normalize('NFC');
  const problem = problemWith(path);
  if (problem) throw new ApiError('invalid_path', `A path ${problem}.`);
  return path;
}

/** As `parsePath`, but `/` is the root and a trailing slash is dropped. */
export function parseFolderPath(text: string): string {
  if (text === '/') return text;
  return parsePath(text.endsWith('/') ? text.slice(0, -1) : text);
}

/** Normalizing takes quadratic time on combining marks, so a long text is first sized in pieces. */
function cannotFit(text: string): boolean {
  if (text.length > 2 * MAX_PATH_BYTES) return true;
  if (!isTooLong(text)) return false;
  let bytes = 0;
  for (let start = 0; start < text.length && bytes <= MAX_PATH_BYTES; start += PIECE_LENGTH) {
    const piece = text.slice(start, start + PIECE_LENGTH).normalize('NFC');
    bytes += new TextEncoder().encode(piece).length - BYTES_PER_CUT;
  }
  return bytes > MAX_PATH_BYTES;
}

function problemWith(path: string): string | undefined {
  if (!path.startsWith('/')) return 'must start with "/"';
  if (isTooLong(path)) return `may be at most ${MAX_PATH_BYTES} bytes`;
  if (CONTROL_OR_LONE_SURROGATE.test(path)) return 'must be UTF-8 text with no control character';
  if (EMPTY_OR_DOT_SEGMENT.test(path)) return 'may have no empty, "." or ".." segment';
  return undefined;
}

/** A UTF-16 unit takes at most three bytes, so most paths need no encoding. */
function isTooLong(path: string): boolean {
  return path.length * 3 > MAX_PATH_BYTES && new TextEncoder().encode(path).length > MAX_PATH_BYTES;
}

/** Decodes a URL's path once. `+` is a plus, and a `%` that starts no escape is a percent sign. */
export function decodeUrlPath(encoded: string): string {
  if (!encoded.includes('%')) return encoded;
  if (/%2f/i.test(encoded)) {
    throw new ApiError('invalid_path', 'A path may not hold %2F. Encode each segment by itself.');
  }
  try {
    return encoded.replace(RUN_OF_ESCAPES, decodeURIComponent);
  } catch {
    throw new ApiError('invalid_path', 'The percent escapes of a path must spell UTF-8.');
  }
}

export function encodeUrlPath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}

/** What every path below a folder starts with. */
export function prefixOf(folder: string): string {
  return folder === '/' ? folder : `${folder}/`;
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** How many whole segments `path` lies below `folder`, or undefined if it lies elsewhere. */
export function depthBelow(folder: string, path: string): number | undefined {
  if (path === folder) return 0;
  const prefix = prefixOf(folder);
  if (!path.startsWith(prefix)) return undefined;
  let depth = 1;
  for (let at = path.indexOf('/', prefix.length); at !== -1; at = path.indexOf('/', at + 1))
    depth++;
  return depth;
}
