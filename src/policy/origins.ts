import { invalidRequest } from './errors.js';

const MAX_ORIGINS = 100;
const BARE_ORIGIN = /^[a-z][a-z0-9+.-]{0,30}:\/\/(\*\.)?[^/\\?#@*%\s\p{Cc}\p{Cs}]{1,260}\/?$/iu;

/** The origin of a URL in one spelling: lower case, punycode, no default port. */
function originOf(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, host } = new URL(text);
  return host ? `${protocol}//${host.toLowerCase()}` : undefined;
}

/** An `Origin` that names no site, such as `null`, does not fall back to `Referer`. */
export function requestOrigin(origin?: string, referer?: string): string | undefined {
  const stated = origin ?? referer;
  return stated === undefined ? undefined : originOf(stated);
}

export function parseOrigins(value: unknown, at: string): string[] {
  if (!Array.isArray(value) || value.length > MAX_ORIGINS) {
    throw invalidRequest({ [at]: `must be an array of at most ${MAX_ORIGINS} origins` });
  }
  return value.map((item: unknown, index) => {
    const text = typeof item === 'string' ? item.trim() : '';
    const origin = BARE_ORIGIN.test(text) ? originOf(text) : undefined;
    // Tested again, because a host's full-width characters come back as ASCII, `*` among them.
    if (origin && BARE_ORIGIN.test(origin)) return origin;
    throw invalidRequest({
      [`${at}[${index}]`]:
        'must be an origin such as https://app.example.com or https://*.example.com',
    });
  });
}

/** `*.` stands for one or more labels, never for the bare domain. */
export function isOriginListed(patterns: readonly string[], origin: string): boolean {
  return patterns.some((pattern) => {
    const star = pattern.indexOf('*');
    if (star === -1) return pattern === origin;
    return (
      origin.length >= pattern.length &&
      origin.startsWith(pattern.slice(0, star)) &&
      origin.endsWith(pattern.slice(star + 1))
    );
  });
}
