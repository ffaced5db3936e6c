import { requireText } from './inputs.js';

export interface FileAddress {
  /** `https://host/{accountId}/raw`, the same with another slug, or a custom domain. */
  baseUrl: string;
  /** Not percent-encoded, and with its leading slash: `/reports/Q1 final.pdf`. */
  path: string;
}

export interface ExpiringLink extends FileAddress {
  /** Unix seconds. */
  expiry: number;
}

/** Parameters that the link's holder cannot change, such as `{ w: 400, text: 'Preview' }`. */
export type LinkOptions = Record<string, string | number | boolean>;

const LINK_PARAMETERS = new Set([
  'enc',
  'exp',
  'expiry',
  'jwt',
  'method',
  'path',
  'sig',
  'signature',
  'token',
]);

/** Builds a URL that parsers do not rewrite, which `sig` depends on. `path` is already checked. */
export function fileUrl(baseUrl: string, path: string): string {
  return normalizeBase(baseUrl) + encodePath(path);
}

export function encodeJson(value: object): string {
  return Buffer.from(JSON.stringify(value)).toString('base64url');
}

export function encodePath(path: string): string {
  return encodeComponent(path).replaceAll('%2F', '/');
}

export function encodeOptions(options: LinkOptions): string[] {
  return optionEntries(options).map(
    ([name, value]) => `${encodeComponent(name)}=${encodeComponent(String(value))}`,
  );
}

export function optionEntries(options: LinkOptions): [string, LinkOptions[string]][] {
  const entries = Object.entries(options);
  for (const [name, value] of entries) {
    if (LINK_PARAMETERS.has(name)) {
      throw new TypeError(`options may not hold "${name}": links use that name themselves.`);
    }
    if (typeof value !== 'string' && typeof value !== 'boolean' && !Number.isFinite(value)) {
      throw new TypeError(`options.${name} must be a string, a finite number or a boolean.`);
    }
    if (/\p{Cs}/u.test(`${name}=${String(value)}`)) {
      throw new TypeError(`options.${name} holds half of a character. Was it cut inside an emoji?`);
    }
  }
  return entries;
}

/** Also escapes `!'()*`: URL parsers rewrite `'` in a query, and mail clients end links at `)`. */
function encodeComponent(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

function normalizeBase(baseUrl: string): string {
  const text = requireText('baseUrl', baseUrl).trim();
  const absolute = text.includes('://') ? text : `https://${text}`;
  const url = /^https?:\/\/[^/]/i.test(absolute) && URL.canParse(absolute) && new URL(absolute);
  if (!url || url.href !== url.origin + url.pathname) {
    throw new TypeError(
      'baseUrl must be like https://host/{accountId}/raw, with no user, query or fragment.',
    );
  }
  return url.href.replace(/\/+$/, '');
}
