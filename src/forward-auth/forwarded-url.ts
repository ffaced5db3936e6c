import { parseFileUrl } from '../file-urls/file-url.js';
import type { FileUrl, Site } from '../file-urls/file-url.js';
import { RAW } from '../policy/access.js';
import { ApiError } from '../policy/errors.js';

/** The proxy opens the file by its own reading of the URL, so only one reading may be possible. */
export function parseForwardedUrl(site: Site, target: string): FileUrl {
  // A space is also what a repeated header is joined with.
  if (/[# \t]/.test(target)) throw ambiguous('holds a raw "#" or space');
  const url = parseFileUrl(site, target);
  if (!url) throw ambiguous('names no file');
  if (url.path !== url.pathAsSent) throw ambiguous('is not in NFC');
  if (url.path.includes('\\')) throw ambiguous('holds a backslash');
  // Servlet containers drop ";" and what follows from a segment, and only then resolve dots.
  if (/(\.\.|\/\.?);/.test(url.path)) throw ambiguous('has a ";" after dots or after a slash');
  // The proxy strips a folder link's credential after decoding, and would strip this too.
  if (url.path.startsWith('/_s/')) throw ambiguous('starts with "/_s/"');
  return { ...url, slug: RAW };
}

function ambiguous(problem: string): ApiError {
  return new ApiError('invalid_path', `The path ${problem}, so a proxy might open another file.`);
}
