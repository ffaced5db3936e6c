// The permission rules once more, written for clarity alone. It imports nothing from src/.
import fc from 'fast-check';

const PLACES = {
  downloadFile: ['read', 'file'],
  createFile: ['write', 'file'],
  listFolderChildren: ['read', 'folder'],
};

const segmentsOf = (path) => path.split('/').filter(Boolean);

function matches({ path: folder, scope }, path) {
  const [above, all] = [segmentsOf(folder), segmentsOf(path)];
  if (above.some((segment, index) => all[index] !== segment)) return false;
  const below = all.length - above.length;
  return { This: below === 0, Children: below === 1, 'Grandchildren+': below >= 2 }[scope];
}

const fits = (pattern, value) => new RegExp(`^${pattern.replace(/\*$/, '.*')}$`).test(value);

/** True, false, or undefined when the access states nothing. */
function answerOf(access, { permission, path, slug, tag }) {
  if (access === 'everything') return true;
  if (tag !== undefined) return access.tagPermissions?.write?.some((each) => fits(each, tag));

  const [mode, subject] = PLACES[permission];
  const stated = (access.pathPermissions ?? [])
    .filter(({ match }) => matches(match, path))
    .map(({ match, permissions }) => ({
      depth: segmentsOf(match.path).length,
      value: permissions[mode]?.[subject]?.[permission],
    }))
    .filter(({ value }) => value !== undefined);
  if (stated.length === 0) return undefined;

  const deepest = Math.max(...stated.map(({ depth }) => depth));
  const values = stated.filter(({ depth }) => depth === deepest).map(({ value }) => value);
  if (values.some((value) => value === false || value.length === 0)) return false;
  return permission !== 'downloadFile' || values.flat().some((each) => fits(each, slug));
}

export function referenceAllows(rights, need) {
  const layer = rights.find(({ access }) => answerOf(access, need) !== undefined);
  if (!layer || !answerOf(layer.access, need)) return false;
  return !layer.ceiling || answerOf(layer.ceiling.access, need) === true;
}

function pathsOf(names, depth) {
  if (depth === 0) return [''];
  return [
    '',
    ...names.flatMap((name) => pathsOf(names, depth - 1).map((rest) => `/${name}${rest}`)),
  ];
}

// Entries use the names a and ab, two levels deep. One more name and two more levels therefore
// reach every case that they can tell apart; the same goes for the patterns and the values.
const FOLDERS = pathsOf(['a', 'ab'], 2).map((path) => path || '/');
const PATHS = pathsOf(['a', 'ab', 'z'], 4).map((path) => path || '/');
const PATTERNS = ['*', 'r*', 'ra*', 'raw', 'ra', 'thumb'];
const VALUES = ['raw', 'ra', 'raz', 'rz', 'thumb', 'z'];

export const PATH_NEEDS = PATHS.flatMap((path) => [
  { permission: 'createFile', path },
  { permission: 'listFolderChildren', path },
  ...VALUES.map((slug) => ({ permission: 'downloadFile', path, slug })),
]);
export const TAG_NEEDS = VALUES.map((tag) => ({ tag }));

export function referenceCovers(rights, asked) {
  return [...PATH_NEEDS, ...TAG_NEEDS].every(
    (need) => !answerOf(asked, need) || referenceAllows(rights, need),
  );
}

const someOf = (fields) => fc.record(fields, { requiredKeys: [] });
const patterns = fc.array(fc.constantFrom(...PATTERNS), { maxLength: 3 });
const mostlyTrue = fc.constantFrom(true, true, false);

export const anyEntry = fc.record({
  match: fc.record({
    path: fc.constantFrom('/', '/a', ...FOLDERS),
    scope: fc.constantFrom('This', 'Children', 'Grandchildren+'),
  }),
  permissions: someOf({
    read: someOf({
      file: someOf({ downloadFile: patterns }),
      folder: someOf({ listFolderChildren: mostlyTrue }),
    }),
    write: someOf({ file: someOf({ createFile: mostlyTrue }) }),
  }),
});

export const anyAccess = someOf({
  pathPermissions: fc.array(anyEntry, { maxLength: 8 }),
  tagPermissions: someOf({ write: patterns }),
});

const layer = fc.record(
  {
    source: fc.constant('layer'),
    access: fc.oneof({ arbitrary: anyAccess, weight: 6 }, fc.constant('everything')),
    ceiling: fc.record({ source: fc.constant('ceiling'), access: anyAccess }),
  },
  { requiredKeys: ['source', 'access'] },
);
export const anyRights = fc.array(layer, { minLength: 1, maxLength: 2 });
