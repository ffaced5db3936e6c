import { filePath, requireText, unixSeconds } from './inputs.js';
import { macOf, sameText } from './mac.js';
import { encodeJson, type ExpiringLink, fileUrl, type LinkOptions, optionEntries } from './url.js';

const HEADER = encodeJson({ alg: 'HS256', typ: 'JWT' });

export interface SirvLink extends ExpiringLink {
  /** The `jwtSecret` of a secret API key. */
  jwtSecret: string;
  /** What the token opens: `path` by default, or a prefix of it such as `/spins/chair/`. */
  audience?: string;
  options?: LinkOptions;
}

export function signSirvUrl(link: SirvLink): string {
  const jwtSecret = requireText('jwtSecret', link.jwtSecret);
  const path = filePath(link.path);
  const audience = audienceFor(path, link.audience);
  const token = sirvJwt(jwtSecret, audience, unixSeconds(link.expiry), link.options);
  return `${fileUrl(link.baseUrl, path)}?jwt=${token}`;
}

export function sirvJwt(
  jwtSecret: string,
  aud: string,
  exp: number,
  options: LinkOptions = {},
): string {
  const locked = optionEntries(options);
  const args = locked.length > 0 ? Object.fromEntries(locked) : undefined;
  const signed = `${HEADER}.${encodeJson({ aud, exp, args })}`;
  return `${signed}.${macOf(jwtSecret, signed)}`;
}

/** Checks only the HS256 signature. The caller must validate the header and the claims. */
export function verifySirvJwt(jwtSecret: string | Buffer, token: string): boolean {
  const [header, payload, signature, extra] = token.split('.', 4);
  if (!jwtSecret || !header || !payload || !signature || extra !== undefined) return false;
  return sameText(macOf(jwtSecret, `${header}.${payload}`), signature);
}

function audienceFor(path: string, asked: string | undefined): string {
  if (asked === undefined) {
    if (namesOneFile(path)) return path;
    throw new TypeError(
      'path has no dot in its name, so the token would open every path that starts with it. ' +
        'Pass it as audience if you mean that, or use another link format.',
    );
  }
  const audience = requireText('audience', asked).normalize('NFC');
  if (namesOneFile(audience) ? audience === path : path.startsWith(audience)) return audience;
  throw new TypeError(
    'audience must be path itself, or a prefix of it such as its folder and "/".',
  );
}

function namesOneFile(audience: string): boolean {
  return audience.includes('.', audience.lastIndexOf('/'));
}
