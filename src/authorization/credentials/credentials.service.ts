import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { FileUrl } from '../../file-urls/file-url.js';
import { Keyring } from '../../platform/secrets/keyring.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { isPolicyToken } from '../../signing/policy.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { FailureThrottle } from '../throttles/failure-throttle.js';
import { pairUp, readAccountJwt } from './account-jwt.reader.js';
import { readApiKey } from './api-key.reader.js';
import { readEncLink } from './enc-link.reader.js';
import { splitJwt } from './jwt-parts.js';
import { readPlainLink } from './plain-link.reader.js';
import { POLICY_LINK_KEY, readPolicyLink } from './policy-link.reader.js';
import type { HeaderCredential, Presented } from './raw-credential.js';
import { readSigLink } from './sig-link.reader.js';
import { isSirvJwt, readSirvJwt } from './sirv-jwt.reader.js';
import { readSirvSession, SIRV_SESSION_KEY } from './sirv-session.reader.js';

const CACHED_CREDENTIALS = 50_000;
const CACHED_CREDENTIAL_CHARACTERS = 32 * 1024 * 1024;
const SIGNATURE_TAIL = 24;

type Kind = 'token' | 'any' | 'sirv' | 'link';

interface Verified {
  /** The tenant's, when the credential was read. */
  version: number;
  text: string;
  grant: Grant;
}

export function looksLikeApiKey(text: string): boolean {
  return text.startsWith('secret_') || text.startsWith('public_');
}

/**
 * Turns any credential into a Grant. A reader checks only what cannot change while the tenant stays
 * the same, so its result is cached; time, origin and revocation are judged on every request.
 */
@Injectable()
export class CredentialReader {
  private readonly policyKey: Buffer;
  private readonly sirvSessionKey: Buffer;
  private readonly verified = new LRUCache<string, Verified>({
    max: CACHED_CREDENTIALS,
    maxSize: CACHED_CREDENTIAL_CHARACTERS,
    sizeCalculation: ({ text }) => text.length + 1,
  });

  constructor(
    keyring: Keyring,
    private readonly failures: FailureThrottle,
  ) {
    this.policyKey = keyring.derive(POLICY_LINK_KEY);
    this.sirvSessionKey = keyring.derive(SIRV_SESSION_KEY);
  }

  /** An API key, an account JWT, or the two together. */
  readHeaders(tenant: Tenant, { value, companion }: HeaderCredential, address: string): Grant {
    if (!looksLikeApiKey(value)) {
      if (!companion) return this.readToken(tenant, value, address);
      throw new ApiError(
        'invalid_credential',
        'Authorization-Token goes beside an API key, not beside another token.',
      );
    }
    const key = readApiKey(tenant, value);
    return companion ? pairUp(key, this.readToken(tenant, companion, address)) : key;
  }

  readToken(tenant: Tenant, text: string, address: string): Grant {
    return this.once(tenant, 'token', text, address, () => readAccountJwt(tenant, splitJwt(text)));
  }

  /** A JWT where both kinds are welcome: an account's, or a Sirv link's. */
  readAnyJwt(tenant: Tenant, text: string, address: string): Grant {
    return this.once(tenant, 'any', text, address, () => {
      const token = splitJwt(text);
      return isSirvJwt(token) ? readSirvJwt(tenant, token) : readAccountJwt(tenant, token);
    });
  }

  readSirvSession(tenant: Tenant, text: string, address: string): Grant {
    return this.once(tenant, 'sirv', text, address, () =>
      readSirvSession(tenant, splitJwt(text), this.sirvSessionKey),
    );
  }

  readForFile(tenant: Tenant, presented: Presented, url: FileUrl, address: string): Grant {
    const { carrier, value } = presented;
    if (carrier === 'token' || carrier === 'cookie') return this.readToken(tenant, value, address);
    if (carrier === 'header') {
      return presented.companion || looksLikeApiKey(value)
        ? this.readHeaders(tenant, presented, address)
        : this.readAnyJwt(tenant, value, address);
    }
    const text = `${url.slug ?? ''} ${url.withoutScheme}`;
    return this.once(tenant, 'link', text, address, () => {
      if (carrier === 'sig') return readSigLink(tenant, url, value);
      if (carrier === 'enc') return readEncLink(tenant, url, value);
      if (carrier === 'jwt') return readSirvJwt(tenant, splitJwt(value));
      return carrier === 'path' || isPolicyToken(value)
        ? readPolicyLink(tenant, url, value, this.policyKey)
        : readPlainLink(tenant, url, value);
    });
  }

  private once(
    tenant: Tenant,
    kind: Kind,
    text: string,
    address: string,
    read: () => Grant,
  ): Grant {
    // Hashing a whole JWT takes longer than judging it, so the end of its signature finds it.
    const name = `${kind} ${kind === 'link' ? text : text.slice(-SIGNATURE_TAIL)}`;
    const known = this.verified.get(name);
    if (known?.version === tenant.version && known.text === text) return known.grant;
    this.failures.assertNotThrottled(address);
    const grant = read();
    // Copies, because a substring keeps the whole header that it was cut from in memory.
    const copy = structuredClone({ name, text });
    this.verified.set(copy.name, { version: tenant.version, text: copy.text, grant });
    return grant;
  }
}
