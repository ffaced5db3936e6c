import { Injectable } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { RAW } from '../policy/access.js';
import type { LinkTerms } from '../policy/grant.js';
import { encodeUrlPath } from '../policy/paths.js';
import { DomainsService } from '../tenants/domains.service.js';
import type { Tenant } from '../tenants/tenant-cache.service.js';
import type { Site } from './file-url.js';

/** The one API route on a custom domain: a cookie has to be set by the host that will get it back. */
export const COOKIE_ROUTE = '/api/v1/access_tokens/';

interface Location {
  site: Site;
  target: string;
}

/** Maps between files and the URLs that they have, on our own host and on custom domains. */
@Injectable()
export class FileUrls {
  private readonly own: Site;

  constructor(
    private readonly config: Config,
    private readonly domains: DomainsService,
  ) {
    this.own = { hostAndPrefix: config.publicUrl.host + config.publicUrl.prefix };
  }

  /** The site that a request reached, and its target there. A proxy may or may not strip the prefix. */
  locate(host: string | undefined, target: string): Location | Promise<Location> {
    const owner = this.domains.ownerOf(host);
    return owner instanceof Promise
      ? owner.then((accountId) => this.locationOf(host, target, accountId))
      : this.locationOf(host, target, owner);
  }

  private locationOf(host: string | undefined, target: string, accountId?: string): Location {
    if (host && accountId) return { site: { hostAndPrefix: host, accountId }, target };
    const { prefix } = this.config.publicUrl;
    const isPrefixed = prefix !== '' && target.startsWith(`${prefix}/`);
    return { site: this.own, target: isPrefixed ? target.slice(prefix.length) : target };
  }

  /** The account's first domain, unless a request there would read the path as something else. */
  domainFor({ domains }: Tenant, path: string): string | undefined {
    return path.startsWith('/_s/') || path.startsWith(COOKIE_ROUTE) ? undefined : domains[0];
  }

  /**
   * What goes before a file's path in a URL that we hand out: the account's domain, or else
   * our host with the account and the slug. A folder link also puts its `credential` there.
   */
  baseUrl(
    tenant: Tenant,
    { path, slug = RAW }: Pick<LinkTerms, 'path' | 'slug'>,
    credential?: string,
  ): string {
    const domain = this.domainFor(tenant, path);
    const { base, protocol } = this.config.publicUrl;
    const inPath = credential === undefined ? '' : `/_s/${credential}`;
    return domain ? `${protocol}//${domain}${inPath}` : `${base}${inPath}/${tenant.id}/${slug}`;
  }

  /** A file's unsigned URL. */
  fileUrl(tenant: Tenant, path: string): string {
    return this.baseUrl(tenant, { path }) + encodeUrlPath(path);
  }

  /** The URL of one of an account's API routes, such as `/files/details`. */
  apiUrl(accountId: string, route: string): string {
    return `${this.config.publicUrl.base}/v2/accounts/${accountId}${route}`;
  }
}
