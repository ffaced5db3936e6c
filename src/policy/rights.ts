import {
  matchesAny,
  RAW,
  scopeAtDepth,
  statementOf,
  type Access,
  type PathPermission,
  type Permission,
  type Statement,
} from './access.js';
import type { Rights } from './grant.js';
import { depthBelow } from './paths.js';

/** One thing that a caller wants to do. */
export interface AccessRequest {
  permission: Permission;
  path: string;
  /** For `downloadFile`; `raw` when left out. */
  slug?: string;
}

/** The rights that decided and, if one did, their entry. */
export interface MatchedRule extends Partial<PathPermission> {
  source: string;
  /** The entry's place in `pathPermissions`. */
  index?: number;
}

export interface RightsResult {
  allowed: boolean;
  /** Missing when no entry mentions the permission. */
  rule?: MatchedRule;
}

interface Stated {
  statement: Statement;
  index: number;
  entry: PathPermission;
}

/** The matching entries that state the permission at the deepest `match.path`. */
export function decidingEntries(access: Access, permission: Permission, path: string): Stated[] {
  let nearest = Infinity;
  let deciding: Stated[] = [];
  access.pathPermissions?.forEach((entry, index) => {
    const statement = statementOf(entry, permission);
    if (statement === undefined) return;
    const depth = depthBelow(entry.match.path, path);
    if (depth === undefined || depth > nearest || scopeAtDepth(depth) !== entry.match.scope) return;
    if (depth < nearest) [nearest, deciding] = [depth, []];
    deciding.push({ statement, index, entry });
  });
  return deciding;
}

export function isDenial(statement: Statement): boolean {
  return typeof statement === 'boolean' ? !statement : statement.length === 0;
}

/** A permission that no entry allows or denies is refused. */
export function evaluateRights(rights: readonly Rights[], request: AccessRequest): RightsResult {
  for (const layer of rights) {
    const verdict = evaluateLayer(layer, request);
    if (!verdict) continue;
    if (!verdict.allowed || !layer.ceiling) return verdict;
    const capped = evaluateLayer(layer.ceiling, request);
    if (capped?.allowed) return verdict;
    return capped ?? { allowed: false, rule: { source: layer.ceiling.source } };
  }
  return { allowed: false };
}

/** Among entries of equal depth, any denial wins. Otherwise any entry that allows is enough. */
function evaluateLayer(
  { source, access }: Rights,
  request: AccessRequest,
): RightsResult | undefined {
  if (access === 'everything') return { allowed: true, rule: { source } };
  const stated = decidingEntries(access, request.permission, request.path);
  const denial = stated.find(({ statement }) => isDenial(statement));
  const allowance = stated.find(
    ({ statement }) => typeof statement === 'boolean' || matchesAny(statement, request.slug ?? RAW),
  );
  const deciding = denial ?? allowance ?? stated[0];
  if (!deciding) return undefined;
  return {
    allowed: !denial && allowance !== undefined,
    rule: { source, index: deciding.index, ...deciding.entry },
  };
}

export function mayTag(rights: readonly Rights[], tag: string): boolean {
  for (const { access, ceiling } of rights) {
    const patterns = access === 'everything' ? ['*'] : access.tagPermissions?.write;
    if (patterns) return matchesAny(patterns, tag) && (!ceiling || mayTag([ceiling], tag));
  }
  return false;
}
