import { Injectable } from '@nestjs/common';
import { Config } from '../platform/config/config.js';
import { AnyText } from '../platform/http/fields.js';
import type { FieldOptions } from '../platform/http/fields.js';
import { invalidRequest } from '../policy/errors.js';
import { accountInTarget } from './file-url.js';
import type { Site } from './file-url.js';
import { unlistedSite } from './forward-auth/forwarded-url.js';
import { Sites } from './sites.service.js';

/** No request with a longer URL gets past the limit on its head. */
const MAX_PASTED_LENGTH = 32 * 1024;
const ORIGIN_AND_TARGET = /^(https?:\/\/[^/?#]+)?(\/[^#]*)/i;

/**
 * The address under which a manager's pasted credential is read. No failure is counted against it,
 * so trying bad credentials locks nobody out, and a flood from the manager's address is no obstacle.
 */
export const UNTHROTTLED = 'manager';

/** A link or a token as people copy it, with white space around it. */
export function PastedField(options: FieldOptions): PropertyDecorator {
  const parse = (value: unknown, at: string) => {
    if (typeof value !== 'string') return value;
    const text = value.trim();
    if (text && text.length <= MAX_PASTED_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(text)) return text;
    throw invalidRequest({ [at]: `must be one line of 1 to ${MAX_PASTED_LENGTH} characters` });
  };
  return AnyText({ ...options, parse });
}

export interface PastedUrl {
  site: Site;
  target: string;
  /** It is no URL of ours, so only forward-auth can have been asked about it. */
  isForwarded: boolean;
}

/** Finds the request that a client would make for a URL. It fetches nothing. */
@Injectable()
export class PastedUrls {
  constructor(
    private readonly config: Config,
    private readonly sites: Sites,
  ) {}

  async locate(accountId: string, text: string): Promise<PastedUrl> {
    const { host = this.config.publicUrl.host, asSent } = split(text);
    const { site, target } = await this.sites.locate(host, asSent);
    const owner = site.accountId ?? accountInTarget(target);
    if (owner === accountId) return { site, target, isForwarded: false };
    if (site.accountId ?? (owner && host === this.config.publicUrl.host)) {
      throw invalidRequest({ url: 'belongs to another account' });
    }
    return { site: unlistedSite(accountId), target: asSent, isForwarded: true };
  }
}

/** Not by a URL parser, which would respell the text that `sig` signs and resolve ".." unseen. */
function split(text: string): { host?: string; asSent: string } {
  const [, origin, target] = ORIGIN_AND_TARGET.exec(text) ?? [];
  if (target === undefined || (origin !== undefined && !URL.canParse(origin))) {
    throw invalidRequest({ url: 'must be the whole URL of a file, from https:// to its end' });
  }
  return {
    host: origin && new URL(origin).host,
    asSent: target.replace(/[^!-~]+/g, encodeURIComponent),
  };
}
