import type { AuthorizedFile, FileRequest } from '../authorization/file-request.js';
import { assertAllowed, Refusal } from '../policy/decide.js';
import type { LinkTerms } from '../policy/grant.js';

const UPLOAD_LIMITS = ['maxSize', 'contentTypes', 'maxUses', 'part'] as const;

/** A proxy gets only a yes or a no, so a yes must not depend on anything that we would check later. */
export function assertProxyCanEnforce(
  { grant, path }: AuthorizedFile,
  { action, url }: FileRequest,
): void {
  const term = path === url.path ? termLeftOver(grant.link) : 'hidden path';
  if (term) {
    throw new Refusal(
      'permission_denied',
      `A proxy cannot apply this link's ${term}. Sign a link without it.`,
      { source: 'forward-auth' },
    );
  }
  if (action !== 'upload') return;
  // Only the proxy knows whether the file exists.
  assertAllowed(grant, { permission: 'createFile', path });
  assertAllowed(grant, { permission: 'overwriteFile', path });
}

function termLeftOver(link: LinkTerms | undefined): string | undefined {
  if (link?.options) return 'locked options';
  return link?.method === 'put'
    ? UPLOAD_LIMITS.find((name) => link[name] !== undefined)
    : undefined;
}
