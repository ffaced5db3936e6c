import { filePath, folderPath } from './inputs.js';

export type Scope = 'This' | 'Children' | 'Grandchildren+';

/** Permissions by their leaf names. `false` or `[]` takes back what a folder above grants. */
export interface Rights {
  /** URL slugs: `*`, `prefix*` or an exact one. The stored bytes need `raw`. */
  downloadFile?: string[];
  getFileDetails?: boolean;
  createFile?: boolean;
  overwriteFile?: boolean;
  deleteFile?: boolean;
  listFolderChildren?: boolean;
  getFolderDescription?: boolean;
  getFolderPublicPermissions?: boolean;
  getFolderStorageLayer?: boolean;
  createVirtualFolder?: boolean;
  deleteVirtualFolder?: boolean;
  setFolderDescription?: boolean;
  setFolderPublicPermissions?: boolean;
  setFolderStorageLayer?: boolean;
}

type Leaf = keyof Rights;
type Kind = 'file' | 'folder';

const LEAVES = {
  read: {
    file: ['downloadFile', 'getFileDetails'],
    folder: [
      'listFolderChildren',
      'getFolderDescription',
      'getFolderPublicPermissions',
      'getFolderStorageLayer',
    ],
  },
  write: {
    file: ['createFile', 'overwriteFile', 'deleteFile'],
    folder: [
      'createVirtualFolder',
      'deleteVirtualFolder',
      'setFolderDescription',
      'setFolderPublicPermissions',
      'setFolderStorageLayer',
    ],
  },
} as const;

type Action = keyof typeof LEAVES;

/** One entry of a token's `access.pathPermissions`. */
export interface PathPermission {
  match: { path: string; scope: Scope };
  permissions: { [A in Action]?: { [K in Kind]?: Pick<Rights, (typeof LEAVES)[A][K][number]> } };
}

const ALL_LEAVES: string[] = Object.values(LEAVES).flatMap(({ file, folder }) => [
  ...file,
  ...folder,
]);

/** No preset can make files public: that takes `setFolderPublicPermissions` by name. */
const PRESETS = {
  read: {
    downloadFile: ['*'],
    getFileDetails: true,
    listFolderChildren: true,
    getFolderDescription: true,
  },
  upload: { createFile: true },
  write: {
    createFile: true,
    overwriteFile: true,
    deleteFile: true,
    createVirtualFolder: true,
    deleteVirtualFolder: true,
    setFolderDescription: true,
  },
  none: { ...Object.fromEntries(ALL_LEAVES.map((leaf) => [leaf, false])), downloadFile: [] },
} satisfies Record<string, Rights>;

export type Preset = keyof typeof PRESETS;

/** Presets and single rights. Where two name the same permission, the later one wins. */
export type RightsList = [Preset | Rights, ...(Preset | Rights)[]];

/** A folder and everything below it. A file that has the folder's own path is not included. */
export function folderAndBelow(folder: string, ...rights: RightsList): PathPermission[] {
  return entries(folderPath(folder), rights, [
    ['This', ['folder']],
    ['Children', ['file', 'folder']],
    ['Grandchildren+', ['file', 'folder']],
  ]);
}

/** A folder and the files directly in it, but none of its subfolders. */
export function directChildren(folder: string, ...rights: RightsList): PathPermission[] {
  return entries(folderPath(folder), rights, [
    ['This', ['folder']],
    ['Children', ['file']],
  ]);
}

export function oneFile(path: string, ...rights: RightsList): PathPermission[] {
  return entries(filePath(path), rights, [['This', ['file']]]);
}

function entries(path: string, list: RightsList, reach: [Scope, Kind[]][]): PathPermission[] {
  const rights = list.reduce<Rights>((all, next) => ({ ...all, ...resolve(next) }), {});
  const result = reach
    .map(([scope, kinds]) => ({ match: { path, scope }, permissions: nest(rights, kinds) }))
    .filter(({ permissions }) => Object.keys(permissions).length > 0);
  if (result.length === 0)
    throw new TypeError(`Name a right that applies to ${path}, like "read".`);
  return result;
}

function resolve(rights: Preset | Rights): Rights {
  if (typeof rights === 'string') {
    if (Object.hasOwn(PRESETS, rights)) return PRESETS[rights];
    throw new TypeError(`"${rights}" is no preset. Use ${Object.keys(PRESETS).join(', ')}.`);
  }
  for (const [leaf, value] of Object.entries(rights)) {
    if (!ALL_LEAVES.includes(leaf)) {
      throw new TypeError(`"${leaf}" is no permission. Use ${ALL_LEAVES.join(', ')}.`);
    }
    if (leaf === 'downloadFile') {
      if (!Array.isArray(value)) throw new TypeError('downloadFile must list slugs, like ["*"].');
    } else if (typeof value !== 'boolean') {
      throw new TypeError(`${leaf} must be true or false.`);
    }
  }
  return rights;
}

function nest(rights: Rights, kinds: Kind[]): PathPermission['permissions'] {
  const permissions: PathPermission['permissions'] = {};
  for (const action of ['read', 'write'] as const) {
    for (const kind of kinds) {
      const leaves: readonly Leaf[] = LEAVES[action][kind];
      const stated = leaves.filter((leaf) => leaf in rights).map((leaf) => [leaf, rights[leaf]]);
      if (stated.length === 0) continue;
      // A copy, so that editing an entry cannot change a preset.
      const group = structuredClone(Object.fromEntries(stated)) as Rights;
      permissions[action] = { ...permissions[action], [kind]: group };
    }
  }
  return permissions;
}
