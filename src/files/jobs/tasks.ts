// Turns what a caller asks for into a job's tasks, and refuses at once what is sure to be refused.
import { assertAllowed } from '../../policy/decide.js';
import { invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { depthBelow, prefixOf } from '../../policy/paths.js';
import { assertMayCopy } from '../file-copier.service.js';
import type { Copy } from '../file-copier.service.js';
import { mayListAll } from '../folders/folder-lister.service.js';

/** A step holds the account's lock, so this bounds how long an upload can wait behind a job. */
export const PATHS_PER_STEP = 100;

/** Goes through the files or the virtual folders of a folder, a page at each step. */
export interface Walk {
  over: 'files' | 'folders';
  folder: string;
  recursive: boolean;
}

export type Task =
  | { action: 'deleteFiles'; paths: string[] }
  | { action: 'copyFiles'; copies: Copy[] }
  | { action: 'deleteIn'; walk: Walk; dryRun?: boolean }
  | { action: 'copyFrom'; walk: Walk; copy: Copy };

export interface FolderDeletion {
  folderPath: string;
  recursive: boolean;
  deleteFiles: boolean;
  deleteVirtualFolders: boolean;
}

export interface FolderCopy extends Copy {
  recursive: boolean;
  copyFiles: boolean;
  copyVirtualFolders: boolean;
}

export function planFileDeletions(grant: Grant, files: string[]): Task[] {
  for (const path of files) assertAllowed(grant, { permission: 'deleteFile', path });
  return inSteps(files).map((paths) => ({ action: 'deleteFiles', paths }));
}

export function planFileCopies(grant: Grant, files: Copy[]): Task[] {
  for (const copy of files) assertMayCopy(grant, copy);
  return inSteps(files).map((copies) => ({ action: 'copyFiles', copies }));
}

/** Files go first: a setting that keeps them private must outlast them. */
export function planFolderDeletion(grant: Grant, request: FolderDeletion): Task[] {
  const { folderPath: folder, recursive, deleteFiles, deleteVirtualFolders } = request;
  if (deleteFiles) assertAllowed(grant, { permission: 'deleteFile', path: anyFileIn(folder) });
  else assertAllowed(grant, { permission: 'deleteVirtualFolder', path: folder });
  const walks: Walk[] = [];
  if (deleteFiles) walks.push({ over: 'files', folder, recursive });
  if (deleteVirtualFolders) walks.push({ over: 'folders', folder, recursive });
  const tasks = walks.map((walk) => ({ action: 'deleteIn', walk }) as const);
  if (!recursive || mayListAll(grant, folder)) return tasks;
  // A job that stopped halfway would show where a hidden name sorts among the caller's own files.
  return tasks.flatMap((task) => [{ ...task, dryRun: true }, task]);
}

/** Settings go first: one that keeps files private must be there before they are. */
export function planFolderCopy(grant: Grant, request: FolderCopy): Task[] {
  const { source, destination, metadata, tags, recursive, copyFiles, copyVirtualFolders } = request;
  if (recursive && (depthBelow(source, destination) ?? 0) > 0) {
    throw invalidRequest({ destination: 'may not lie inside the source of a recursive copy' });
  }
  // The copies give their names away, and a name may be all that keeps a file from being read.
  assertAllowed(grant, { permission: 'listFolderChildren', path: source });
  if (copyFiles) {
    const paths = { source: anyFileIn(source), destination: anyFileIn(destination) };
    assertMayCopy(grant, { ...paths, metadata, tags });
  } else {
    assertAllowed(grant, { permission: 'createVirtualFolder', path: destination });
  }
  return [
    ...(copyVirtualFolders ? (['folders'] as const) : []),
    ...(copyFiles ? (['files'] as const) : []),
  ].map((over) => ({
    action: 'copyFrom',
    walk: { over, folder: source, recursive },
    copy: { source, destination, metadata, tags },
  }));
}

/** Keeps a caller with no right in a folder from starting a job there. Real paths are judged later. */
function anyFileIn(folder: string): string {
  return `${prefixOf(folder)}*`;
}

function inSteps<Item>(items: Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / PATHS_PER_STEP) }, (_, step) =>
    items.slice(step * PATHS_PER_STEP, (step + 1) * PATHS_PER_STEP),
  );
}
