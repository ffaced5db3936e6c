import { PERMISSION_NAMES } from './access.js';
import type { Access } from './access.js';
import { ApiError } from './errors.js';
import type { Rights } from './grant.js';
import { prefixOf } from './paths.js';
import { decidingEntries, isDenial, judge, mayTag } from './rights.js';
import type { Need } from './rights.js';

/** No path or pattern holds a control character, so this stands for "any other name". */
const ANY = '\0';

/** Whether `rights` allow everything that `asked` allows, on every path that there could be. */
export function covers(rights: readonly Rights[], asked: Access): boolean {
  return findExcess(rights, asked) === undefined;
}

/** As `covers`, but throws `permission_denied` with an example of what is too much. */
export function demandCover(rights: readonly Rights[], asked: Access, what: string): void {
  const excess = findExcess(rights, asked);
  if (excess === undefined) return;
  const example = excess.replaceAll(ANY, '*');
  throw new ApiError(
    'permission_denied',
    `${what} would allow ${example}, which the caller may not.`,
  );
}

function findExcess(rights: readonly Rights[], asked: Access): string | undefined {
  for (const need of sampleNeeds(rights, asked)) {
    if (judge(rights, need).allowed) continue;
    return `${need.permission}${need.slug ? ` as "${need.slug}"` : ''} on ${need.path}`;
  }
  const tag = asked.tagPermissions?.write?.map(sampleOf).find((sample) => !mayTag(rights, sample));
  return tag === undefined ? undefined : `writing the tag "${tag}"`;
}

/**
 * A decision depends only on the nearest path that some entry names, and on whether the file lies
 * 0, 1 or more segments below it. So three samples for each such path stand for all paths.
 */
function* sampleNeeds(rights: readonly Rights[], asked: Access): Generator<Need> {
  for (const anchor of new Set([...pathsIn(asked), ...rights.flatMap(pathsHeld)])) {
    const child = prefixOf(anchor) + ANY;
    for (const path of [anchor, child, `${child}/${ANY}`]) yield* needsAllowed(asked, path);
  }
}

function* needsAllowed(access: Access, path: string): Generator<Need> {
  for (const permission of PERMISSION_NAMES) {
    const statements = decidingEntries(access, permission, path).map((each) => each.statement);
    if (statements.some(isDenial)) continue;
    for (const pattern of new Set(statements.flat())) {
      yield { permission, path, slug: typeof pattern === 'string' ? sampleOf(pattern) : undefined };
    }
  }
}

function sampleOf(pattern: string): string {
  return pattern.endsWith('*') ? pattern.slice(0, -1) + ANY : pattern;
}

function pathsHeld({ access, ceiling }: Rights): string[] {
  return [
    ...(access === 'everything' ? [] : pathsIn(access)),
    ...(ceiling ? pathsHeld(ceiling) : []),
  ];
}

function pathsIn(access: Access): string[] {
  return access.pathPermissions?.map((entry) => entry.match.path) ?? [];
}
