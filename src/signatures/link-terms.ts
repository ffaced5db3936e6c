import { IMAGE, RAW } from '../policy/access.js';
import { invalidRequest } from '../policy/errors.js';
import type { LinkTerms } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import { toMilliseconds } from '../policy/time.js';
import type { SignRequest } from './sign-request.dto.js';

const DEFAULT_TTL_SECONDS = 3600;
const FIELDS_BY_METHOD = {
  get: ['slug', 'downloadAs', 'options', 'prefix', 'format'],
  put: ['maxSize', 'contentTypes', 'overwrite'],
} as const;

/** A limit that cannot apply is an error, and is never ignored. */
export function termsOf(request: SignRequest): LinkTerms {
  const { method, options, maxSize, contentTypes, overwrite, maxUses, downloadAs } = request;
  const other = method === 'get' ? 'put' : 'get';
  const invalid = FIELDS_BY_METHOD[other].filter(
    (field) => request[field] !== undefined && !(field === 'prefix' && !request.prefix),
  );
  if (invalid.length > 0) {
    throw invalidRequest(
      Object.fromEntries(invalid.map((field) => [field, `is for links with method "${other}"`])),
    );
  }
  return {
    method,
    path: pathOf(request),
    reach: request.prefix ? 'folder' : 'file',
    slug: method === 'get' ? (request.slug ?? (options ? IMAGE : RAW)) : undefined,
    maxSize,
    contentTypes,
    overwrite: overwrite === false ? false : undefined,
    maxUses,
    downloadAs,
    options,
  };
}

function pathOf({ folder, filename, prefix }: SignRequest): string {
  const name = trimSlashes(filename ?? '');
  const parent = trimSlashes(folder ?? '');
  if (!prefix) {
    if (!name) throw invalidRequest({ filename: 'is required' });
    return parsePath(parent ? `/${parent}/${name}` : `/${name}`);
  }
  if (name)
    throw invalidRequest({ filename: 'cannot be given with prefix, which takes folder alone' });
  if (!folder)
    throw invalidRequest({ folder: 'is required with prefix; "/" is the whole account' });
  return parseFolderPath(`/${parent}`);
}

function trimSlashes(text: string): string {
  let start = 0;
  let end = text.length;
  while (text[start] === '/') start++;
  while (end > start && text[end - 1] === '/') end--;
  return text.slice(start, end);
}

/** The fields that make a link narrower than "this file, with this method, until then". */
export function limitsIn(request: SignRequest, terms: LinkTerms): string[] {
  const limits: Record<string, unknown> = {
    // A slug other than `raw` is meant to withhold the original, so it must be signed.
    slug: terms.slug === RAW || request.slug === undefined ? undefined : terms.slug,
    prefix: terms.reach === 'folder' || undefined,
    allowedOrigins: request.allowedOrigins,
    maxSize: terms.maxSize,
    contentTypes: terms.contentTypes,
    overwrite: terms.overwrite,
    maxUses: terms.maxUses,
    downloadAs: terms.downloadAs,
    options: terms.options,
  };
  return Object.keys(limits).filter((field) => limits[field] !== undefined);
}

/** When the link ends, in Unix seconds. `issuerEnd` and `now` are epoch milliseconds. */
export function linkExpiry(
  { expiry, expiresIn, roundTo = 1 }: SignRequest,
  maxLinkTtl: number,
  issuerEnd: number,
  now: number,
): number {
  if (expiry !== undefined && expiresIn !== undefined) {
    throw invalidRequest({ expiresIn: 'cannot be given together with expiry' });
  }
  const start = Math.floor(now / 1000);
  const limit = start + maxLinkTtl;
  const asked =
    expiry === undefined
      ? start + (expiresIn ?? Math.min(DEFAULT_TTL_SECONDS, maxLinkTtl))
      : Math.floor(toMilliseconds(expiry) / 1000);

  if (asked <= start) {
    throw invalidRequest({
      expiry: 'is in the past; it is a Unix time, and expiresIn takes seconds from now',
    });
  }
  if (asked > limit) {
    const field = expiry === undefined ? 'expiresIn' : 'expiry';
    throw invalidRequest({
      [field]: `may be at most ${maxLinkTtl} seconds ahead, the account's maxLinkTtl`,
    });
  }
  return Math.min(Math.ceil(asked / roundTo) * roundTo, limit, Math.floor(issuerEnd / 1000));
}
