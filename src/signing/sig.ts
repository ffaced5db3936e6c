import { filePath, unixSeconds } from './inputs.js';
import { macOf, sameText } from './mac.js';
import { decodeSecureUrlKey, type SecureUrlCredentials, signingKeyOf } from './secure-url-key.js';
import { encodeOptions, type ExpiringLink, fileUrl, type LinkOptions } from './url.js';

export interface SigLink extends ExpiringLink, SecureUrlCredentials {
  options?: LinkOptions;
}

/** A download link of which no character can be changed. */
export function signSigUrl(link: SigLink): string {
  const key = signingKeyOf(link);
  const query = [...encodeOptions(link.options ?? {}), `exp=${unixSeconds(link.expiry)}`];
  const url = `${fileUrl(link.baseUrl, filePath(link.path))}?${query.join('&')}`;
  return `${url}&sig=1.${link.keyId}.${macOf(key, url.replace(/^https?:\/\//, ''))}`;
}

export function verifySig(
  secureUrlKey: string,
  urlWithoutSchemeAndSig: string,
  mac: string,
): boolean {
  const key = decodeSecureUrlKey(secureUrlKey);
  return key !== undefined && sameText(macOf(key, urlWithoutSchemeAndSig), mac);
}
