// Lays a grant out as a table. Every cell is the server's own `decide`, run on a sample path.
import {
  PERMISSION_NAMES,
  PERMISSIONS,
  RAW,
  statementOf,
  type PathPermission,
  type Permission,
} from '../../../src/policy/access.js';
import { decide, IN_PROGRESS } from '../../../src/policy/decide.js';
import type { Grant, Rights } from '../../../src/policy/grant.js';
import { prefixOf } from '../../../src/policy/paths.js';
import { evaluateRights, type AccessRequest } from '../../../src/policy/rights.js';

const LINK_PERMISSIONS: Permission[] = ['downloadFile', 'createFile', 'overwriteFile'];

export interface Cell {
  need: AccessRequest;
  /** `refused` by an entry, `capped` by the certificate, and `closed` when nothing is stated. */
  state: 'open' | 'refused' | 'capped' | 'closed';
  /** For a download that is open under some slugs only. */
  slugs?: string[];
}

export interface Row {
  label: string;
  note: string;
  cells: Cell[];
}

export interface PathMap {
  columns: Permission[];
  /** For each path that the grant names: that path, its children, and all that is deeper. */
  groups: Row[][];
}

export function mapOf(grant: Grant): PathMap {
  const entries = grant.rights.flatMap(entriesOf);
  const anchors = grant.link
    ? [grant.link.path]
    : [...new Set(entries.map(({ match }) => match.path))];
  const isShown = (name: Permission) =>
    PERMISSIONS[name][1] === 'file' ||
    entries.some((entry) => statementOf(entry, name) !== undefined);
  const columns = grant.link ? LINK_PERMISSIONS : PERMISSION_NAMES.filter(isShown);
  const stated = entries
    .map((entry) => statementOf(entry, 'downloadFile'))
    .filter((list) => Array.isArray(list));
  const patterns = [...new Set(['*', RAW, grant.link?.slug ?? RAW, ...stated.flat()])];
  const other = nameUnlike([...anchors, ...patterns]);

  const row = (label: string, note: string, path: string): Row => ({
    label,
    note,
    cells: columns.map((permission) =>
      permission === 'downloadFile'
        ? downloadCell(grant, path, patterns, other)
        : cellOf(grant, { permission, path }),
    ),
  });
  const groups = anchors.sort().map((anchor) => {
    if (grant.link?.reach === 'file') return [row(anchor, 'this file', anchor)];
    if (grant.link?.reach === 'prefix') {
      return [row(`${anchor}…`, 'every path that starts so', anchor + other)];
    }
    const child = prefixOf(anchor) + other;
    return [
      row(anchor, 'itself', anchor),
      row('*', 'its children', child),
      row('*/**', 'all that is deeper', `${child}/${other}`),
    ];
  });
  return { columns, groups };
}

function entriesOf({ access, ceiling }: Rights): PathPermission[] {
  const own = access === 'everything' ? [] : (access.pathPermissions ?? []);
  return [...own, ...(ceiling ? entriesOf(ceiling) : [])];
}

/** Stands for "any other name". Unlike a wildcard, it is a path that the server can check. */
function nameUnlike(taken: string[]): string {
  let name = 'example';
  while (taken.some((text) => text.includes(name))) name = `an-${name}`;
  return name;
}

function downloadCell(grant: Grant, path: string, patterns: string[], other: string): Cell {
  const under = (pattern: string) =>
    cellOf(grant, { permission: 'downloadFile', path, slug: pattern.replace(/\*$/, other) });
  const slugs = patterns.filter((pattern) => under(pattern).state === 'open');
  const cell = under(slugs.includes(RAW) ? RAW : (slugs[0] ?? RAW));
  return slugs.length === 0 || slugs.includes('*') ? cell : { ...cell, slugs };
}

function cellOf(grant: Grant, need: AccessRequest): Cell {
  const { allowed, rule } = decide(grant, need, IN_PROGRESS);
  if (allowed) return { need, state: 'open' };
  if (grant.link || !rule) return { need, state: 'closed' };
  const uncapped = grant.rights.map(({ source, access }) => ({ source, access }));
  return { need, state: evaluateRights(uncapped, need).allowed ? 'capped' : 'refused' };
}
