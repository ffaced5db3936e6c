import { IMAGE, RAW } from '../policy/access.js';
import { invalidRequest } from '../policy/errors.js';
import type { LinkTerms } from '../policy/grant.js';
import { parseFolderPath, parsePath } from '../policy/paths.js';
import type { SignRequest } from './sign-request.dto.js';

const FIELDS_OF = {
  get: ['slug', 'downloadAs', 'options', 'prefix', 'format'],
  put: ['maxSize', 'contentTypes', 'overwrite'],
} as const;

/** What was asked for, as a link's terms. A limit that cannot apply is refused, never dropped. */
export function termsOf(request: SignRequest): LinkTerms {
  const { method, options, maxSize, contentTypes, overwrite, maxUses, downloadAs } = request;
  const other = method === 'get' ? 'put' : 'get';
  const misfits = FIELDS_OF[other].filter(
    (field) => request[field] !== undefined && !(field === 'prefix' && !request.prefix),
  );
  if (misfits.length > 0) {
    throw invalidRequest(
      Object.fromEntries(misfits.map((field) => [field, `is for links with method "${other}"`])),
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
    // Any other slug is asked for to keep the original back, and an unsigned slug would not.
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
