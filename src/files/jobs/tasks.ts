// Turns a request into a job's tasks, and refuses at once a job that is sure to fail.
import { mapInTurns } from '../../platform/fairness/turns.js';
import type { Permission } from '../../policy/access.js';
import { assertAllowed } from '../../policy/decide.js';
import { invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { depthBelow, prefixOf } from '../../policy/paths.js';
import type { CopyFolderRequest, DeleteFolderRequest } from '../copy-and-delete.dto.js';
import { assertMayCopy, type Copy } from '../file-copier.service.js';
import { mayListAll } from '../folders/listing-rights.js';

/** A step holds the account's lock, so this bounds how long an upload can wait behind a job. */
export const PATHS_PER_STEP = 100;

/** Goes through the files or the virtual folders of a folder, a page at each step. */
export interface Walk {
  over: 'files' | 'folders';
  folder: string;
  recursive: boolean;
}

export type WalkTask =
  | { action: 'deleteIn'; walk: Walk; dryRun?: boolean }
  | { action: 'copyFrom'; walk: Walk; copy: Copy };

export type Task =
  { action: 'deleteFiles'; paths: string[] } | { action: 'copyFiles'; copies: Copy[] } | WalkTask;

export function assertAllowedOnEach(grant: Grant, permission: Permission, paths: Iterable<string>) {
  for (const path of paths) assertAllowed(grant, { permission, path });
}

export async function planFileDeletions(grant: Grant, files: string[]): Promise<Task[]> {
  await mapInTurns(grant.accountId, files, (path) =>
    assertAllowed(grant, { permission: 'deleteFile', path }),
  );
  return inSteps(files).map((paths) => ({ action: 'deleteFiles', paths }));
}

export async function planFileCopies(grant: Grant, files: Copy[]): Promise<Task[]> {
  await mapInTurns(grant.accountId, files, (copy) => assertMayCopy(grant, copy));
  return inSteps(files).map((copies) => ({ action: 'copyFiles', copies }));
}

export async function planFolderDeletions(
  grant: Grant,
  requests: DeleteFolderRequest[],
): Promise<Task[]> {
  const planned = await mapInTurns(grant.accountId, requests, (each) => deletionsIn(grant, each));
  const tasks = planned.flat();
  // This check is slow, so a batch makes it once, for the root.
  const [first, second] = requests;
  if (await mayListAll(grant, first && !second ? first.folderPath : '/')) return tasks;
  // A job that stopped halfway would show where a hidden name sorts among the caller's own files.
  const hasSteps = ({ walk }: WalkTask) => walk.recursive || walk.over === 'files';
  return tasks.flatMap((task) => (hasSteps(task) ? [{ ...task, dryRun: true }, task] : task));
}

/** Files are deleted before settings, because a setting may be what keeps them private. */
function deletionsIn(grant: Grant, request: DeleteFolderRequest): WalkTask[] {
  const { folderPath: folder, recursive, deleteFiles, deleteVirtualFolders } = request;
  if (deleteFiles) assertAllowed(grant, { permission: 'deleteFile', path: anyFileIn(folder) });
  else assertAllowed(grant, { permission: 'deleteVirtualFolder', path: folder });
  const walks: Walk[] = [];
  if (deleteFiles) walks.push({ over: 'files', folder, recursive });
  if (deleteVirtualFolders) walks.push({ over: 'folders', folder, recursive });
  return walks.map((walk) => ({ action: 'deleteIn', walk }));
}

export async function planFolderCopies(
  grant: Grant,
  requests: CopyFolderRequest[],
): Promise<Task[]> {
  return (await mapInTurns(grant.accountId, requests, (each) => copiesOf(grant, each))).flat();
}

/** Settings are copied before files, because a setting may be what keeps them private. */
function copiesOf(grant: Grant, request: CopyFolderRequest): Task[] {
  const { source, destination, metadata, tags, recursive, copyFiles, copyVirtualFolders } = request;
  if (recursive && (depthBelow(source, destination) ?? 0) > 0) {
    throw invalidRequest({ destination: 'may not lie inside the source of a recursive copy' });
  }
  // The copies reveal their sources' names, and a file may be protected only by a secret name.
  assertAllowed(grant, { permission: 'listFolderChildren', path: source });
  if (copyFiles) {
    const paths = { source: anyFileIn(source), destination: anyFileIn(destination) };
    assertMayCopy(grant, { ...paths, metadata, tags });
  } else {
    assertAllowed(grant, { permission: 'createVirtualFolder', path: destination });
  }
  const walks: Walk[] = [];
  if (copyVirtualFolders) walks.push({ over: 'folders', folder: source, recursive });
  if (copyFiles) walks.push({ over: 'files', folder: source, recursive });
  const copy = { source, destination, metadata, tags };
  return walks.map((walk) => ({ action: 'copyFrom', walk, copy }));
}

/** A sample path, to refuse a caller with no right in the folder. Each step checks the real ones. */
function anyFileIn(folder: string): string {
  return `${prefixOf(folder)}*`;
}

function inSteps<Item>(items: Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / PATHS_PER_STEP) }, (_, step) =>
    items.slice(step * PATHS_PER_STEP, (step + 1) * PATHS_PER_STEP),
  );
}
