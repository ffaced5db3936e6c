import type { LinkTerms } from '../../src/policy/grant.js';
import { formatBytes } from '../text/format.js';

export interface LinkLimits extends Pick<
  LinkTerms,
  'maxUses' | 'maxSize' | 'contentTypes' | 'downloadAs' | 'options'
> {
  allowedOrigins?: string[];
}

/** The limits that a link has, for `Facts`. */
export function limitFacts(limits: LinkLimits): Record<string, string | number | undefined> {
  const { maxSize, options } = limits;
  return {
    'Use limit': limits.maxUses,
    'Largest file': maxSize === undefined ? undefined : formatBytes(maxSize),
    Types: limits.contentTypes?.join(', '),
    Origins: limits.allowedOrigins && (limits.allowedOrigins.join(', ') || 'None'),
    'Download as': limits.downloadAs,
    'Locked options': options && JSON.stringify(options),
  };
}
