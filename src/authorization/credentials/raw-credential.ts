// Finds the credential in a request. Nothing here verifies it.
import type { IncomingHttpHeaders } from 'node:http';
import { parse as parseCookies } from 'cookie';
import type { FileUrl, LinkCredential } from '../../file-urls/file-url.js';
import { ApiError } from '../../policy/errors.js';

export interface HeaderCredential {
  carrier: 'header';
  value: string;
  /** The JWT in `Authorization-Token`, beside an API key. */
  companion?: string;
}

export type Presented = LinkCredential | HeaderCredential | { carrier: 'cookie'; value: string };

export function accessCookieName(accountId: string): string {
  return `access-token-${accountId}`;
}

export function presentedInHeaders(headers: IncomingHttpHeaders): HeaderCredential | undefined {
  const companion = headers['authorization-token']?.toString().replace(/^bearer\s+/i, '');
  if (!headers.authorization) {
    if (!companion) return undefined;
    throw new ApiError(
      'invalid_credential',
      'Authorization-Token goes beside an API key. Send a JWT alone as "Authorization: Bearer".',
    );
  }
  return { carrier: 'header', value: valueOf(headers.authorization), companion };
}

function valueOf(authorization: string): string {
  const [lead = '', scheme = ''] = /^(\w+)\s+(?=\S)/.exec(authorization) ?? [];
  const value = authorization.slice(lead.length);
  if (scheme.toLowerCase() === 'bearer') return value;
  const login = scheme.toLowerCase() === 'basic' ? Buffer.from(value, 'base64').toString() : '';
  if (login.startsWith('apikey:')) return login.slice('apikey:'.length).trim();
  throw new ApiError(
    'invalid_credential',
    'Authorization must be "Bearer" and a key or a JWT, or Basic with the user "apikey".',
  );
}

/** A link's own credential wins over the headers, and they win over the cookie. */
export function presentedForFile(
  url: FileUrl,
  headers: IncomingHttpHeaders,
  isDownload: boolean,
): Presented | undefined {
  if (url.credentials.length > 1) {
    const names = url.credentials
      .slice(0, 5)
      .map(({ carrier }) => (carrier === 'path' ? '/_s/' : carrier));
    throw new ApiError(
      'invalid_request',
      `The URL carries more than one credential (${names.join(', ')}). Keep one.`,
    );
  }
  const presented = url.credentials[0] ?? presentedInHeaders(headers);
  if (presented || !isDownload || headers.cookie === undefined) return presented;
  const value = parseCookies(headers.cookie)[accessCookieName(url.accountId)];
  return value ? { carrier: 'cookie', value } : undefined;
}
