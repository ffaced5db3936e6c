import { PERMISSION_NAMES, type Access, type Permission } from './access.js';
import { ApiError } from './errors.js';
import type { Rights } from './grant.js';
import { prefixOf } from './paths.js';
import { decidingEntries, isDenial, evaluateRights, mayTag, type AccessRequest } from './rights.js';

/** No path or pattern holds a control character, so this stands for "any other name". */
const ANY = '\0';

/** Whether `rights` allow everything that `asked` allows, on every path that there could be. */
export function covers(rights: readonly Rights[], asked: Access): boolean {
  return findExcess(rights, asked) === undefined;
}

/** As `covers`, but throws `permission_denied` with an example of what is too much. */
export function assertCovers(rights: readonly Rights[], asked: Access, what: string): void {
  const excess = findExcess(rights, asked);
  if (excess === undefined) return;
  const example = excess.replaceAll(ANY, '*');
  throw new ApiError(
    'permission_denied',
    `${what} would allow ${example}, which the caller may not.`,
  );
}

function findExcess(rights: readonly Rights[], asked: Access): string | undefined {
  for (const { permission, path } of sampleRequests(asked, rights.flatMap(accessesOf))) {
    const deciding = rights.map((layer) => narrowed(layer, permission, path));
    for (const slug of slugsAllowed(asked, permission, path)) {
      if (evaluateRights(deciding, { permission, path, slug }).allowed) continue;
      return `${permission}${slug ? ` as "${slug}"` : ''} on ${path}`;
    }
  }
  const tag = asked.tagPermissions?.write?.map(sampleOf).find((sample) => !mayTag(rights, sample));
  return tag === undefined ? undefined : `writing the tag "${tag}"`;
}

/**
 * One sample request for each combination of deciding entries, so that a long list of slugs is
 * compared once and not at every path.
 */
function* sampleRequests(asked: Access, held: Access[]): Generator<AccessRequest> {
  const seen = new Set<string>();
  for (const path of samplePaths([asked, ...held])) {
    for (const permission of PERMISSION_NAMES) {
      const deciderIn = (access: Access) => decidingEntries(access, permission, path)[0]?.index;
      const wanted = deciderIn(asked);
      if (wanted === undefined) continue;
      const deciders = [permission, wanted, ...held.map(deciderIn)].join();
      if (!seen.has(deciders)) yield { permission, path };
      seen.add(deciders);
    }
  }
}

/**
 * A decision depends only on the nearest path that some entry names, and on whether the file lies
 * 0, 1 or more segments below it. So three samples for each such path stand for all paths.
 */
function samplePaths(accesses: Access[]): string[] {
  const entries = accesses.flatMap(({ pathPermissions = [] }) => pathPermissions);
  return [...new Set(entries.map(({ match }) => match.path))].flatMap((anchor) => {
    const child = prefixOf(anchor) + ANY;
    return [anchor, child, `${child}/${ANY}`];
  });
}

/** A permission that takes no slug has the one sample `undefined`. */
function slugsAllowed(
  access: Access,
  permission: Permission,
  path: string,
): (string | undefined)[] {
  const statements = decidingEntries(access, permission, path).map((each) => each.statement);
  if (statements.some(isDenial)) return [];
  return [...new Set(statements.flat())].map((pattern) =>
    typeof pattern === 'string' ? sampleOf(pattern) : undefined,
  );
}

function sampleOf(pattern: string): string {
  return pattern.endsWith('*') ? pattern.slice(0, -1) + ANY : pattern;
}

/** The same rights, without the entries that do not decide this permission at this path. */
function narrowed(
  { source, access, ceiling }: Rights,
  permission: Permission,
  path: string,
): Rights {
  return {
    source,
    access:
      access === 'everything'
        ? access
        : { pathPermissions: decidingEntries(access, permission, path).map(({ entry }) => entry) },
    ceiling: ceiling && narrowed(ceiling, permission, path),
  };
}

function accessesOf({ access, ceiling }: Rights): Access[] {
  return [...(access === 'everything' ? [] : [access]), ...(ceiling ? accessesOf(ceiling) : [])];
}
