import { Injectable } from '@nestjs/common';
import type { Transaction } from '../../platform/database/database.js';
import { assertCovers } from '../../policy/covers.js';
import { assertAllowed } from '../../policy/decide.js';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { depthBelow, parentOf, parsePath, prefixOf } from '../../policy/paths.js';
import type { Account } from '../../tenants/account.entity.js';
import { FileCatalog } from '../file-catalog.service.js';
import { FileCopier } from '../file-copier.service.js';
import type { Copy } from '../file-copier.service.js';
import { folderOfKey, isFolderKey, scanKeys } from '../folders/folder-keys.js';
import { listingAll, mayListAll } from '../folders/folder-lister.service.js';
import { asSeenBy, findVirtualFolders } from '../folders/folder-settings.js';
import { Folders } from '../folders/folders.service.js';
import type { Tally } from './file-job.entity.js';
import { PATHS_PER_STEP } from './tasks.js';
import type { Task } from './tasks.js';

/** Checking more folders than this one by one is slow, so the right to list them all is required. */
const MAX_PARENTS = 1000;

/** `account` is the locked row. */
export interface StepContext {
  tx: Transaction;
  account: Account;
  grant: Grant;
}

/** `after` is set while the task has more to do. */
export type StepResult = Partial<Tally> & { after?: string };

type WalkingTask = Extract<Task, { walk: unknown }>;
type CopyingTask = Extract<Task, { action: 'copyFrom' }>;

/** Does one step of one task, judging every path that it touches. */
@Injectable()
export class TaskPerformer {
  constructor(
    private readonly catalog: FileCatalog,
    private readonly copier: FileCopier,
    private readonly folders: Folders,
  ) {}

  async perform(context: StepContext, task: Task, after?: string): Promise<StepResult> {
    if (task.action === 'deleteFiles') return this.deleteFiles(context, task.paths);
    if (task.action === 'copyFiles') return this.copyFiles(context, task.copies);
    const step =
      task.walk.over === 'files'
        ? this.walkFiles(context, task, after)
        : this.walkFolders(context, task, after);
    return step.catch((error: unknown) => {
      throw withoutHiddenNames(error, context.grant, task.walk.folder);
    });
  }

  private async deleteFiles(
    { tx, account, grant }: StepContext,
    paths: string[],
    dryRun = false,
  ): Promise<StepResult> {
    for (const path of paths) assertAllowed(grant, { permission: 'deleteFile', path });
    if (dryRun) return {};
    const files = (await this.catalog.removeAll(tx, account, paths)).length;
    return { files, missing: paths.length - files };
  }

  private async copyFiles(
    { tx, account, grant }: StepContext,
    copies: Copy[],
  ): Promise<StepResult> {
    const files = await this.copier.copyAll(tx, account, grant, copies);
    return { files, missing: copies.length - files };
  }

  private async walkFiles(
    context: StepContext,
    task: WalkingTask,
    after?: string,
  ): Promise<StepResult> {
    const range = { ...task.walk, accountId: context.account.id, after, limit: PATHS_PER_STEP };
    const keys = await scanKeys(context.tx.manager, 'files', range);
    const paths = keys.filter((key) => !isFolderKey(key));
    const next = { after: keys[PATHS_PER_STEP - 1] };
    if (task.action === 'deleteIn') {
      return { ...(await this.deleteFiles(context, paths, task.dryRun)), ...next };
    }
    assertMayListParents(context.grant, task.walk.folder, paths);
    const copies = paths.map((source) => copyOf(task, source));
    return { ...(await this.copyFiles(context, copies)), ...next };
  }

  private async walkFolders(
    { tx, account, grant }: StepContext,
    task: WalkingTask,
    after?: string,
  ): Promise<StepResult> {
    const range = { ...task.walk, accountId: account.id, after, limit: PATHS_PER_STEP };
    const keys = range.recursive ? await scanKeys(tx.manager, 'virtual_folders', range) : [];
    const paths = [...(after === undefined ? [range.folder] : []), ...keys.map(folderOfKey)];
    const found = await findVirtualFolders(tx.manager, account.id, paths);
    const next = { after: keys[PATHS_PER_STEP - 1] };
    if (task.action === 'copyFrom') assertMayListParents(grant, range.folder, paths);
    else if (task.dryRun) {
      for (const path of found.keys())
        assertAllowed(grant, { permission: 'deleteVirtualFolder', path });
      return next;
    }
    for (const folder of found.values()) {
      if (task.action === 'deleteIn') {
        await this.folders.remove(tx, grant, folder);
        continue;
      }
      // Unreadable settings are left out, but not publicPermissions: they may keep files private.
      const { path, settings } = asSeenBy(grant, folder);
      if (folder.settings.publicPermissions) {
        assertAllowed(grant, { permission: 'getFolderPublicPermissions', path });
      }
      await this.folders.write(tx, grant, copyOf(task, path).destination, settings);
    }
    return { folders: found.size, ...next };
  }
}

/** A copy shows every segment of its source's path, so each folder on the way must be listable. */
function assertMayListParents(grant: Grant, source: string, paths: string[]): void {
  const parents = new Set<string>();
  for (let path of paths) {
    while (path !== source && parents.size <= MAX_PARENTS) parents.add((path = parentOf(path)));
  }
  if (parents.size > MAX_PARENTS) assertCovers(grant.rights, listingAll(source), 'This copy');
  else for (const path of parents) assertAllowed(grant, { permission: 'listFolderChildren', path });
}

/** The copy of one file or folder that the walk has found. */
function copyOf({ copy, walk }: CopyingTask, path: string): Copy {
  const { source, destination } = copy;
  if (path === source) return copy;
  const target = parsePath(prefixOf(destination) + path.slice(prefixOf(source).length));
  // Copying /a/b to /a sends /a/b/b/x to /a/b/x, which the walk may not have read yet.
  if (walk.recursive && source !== destination && (depthBelow(source, target) ?? 0) > 0) {
    throw invalidRequest({ destination: 'would put copies inside the source; choose another' });
  }
  return { ...copy, source: path, destination: target };
}

/** A refusal names its path, which a caller who may not list the folder must not learn. */
function withoutHiddenNames(error: unknown, grant: Grant, folder: string): unknown {
  const isDenial = error instanceof ApiError && error.code === 'permission_denied';
  if (!isDenial || mayListAll(grant, folder)) return error;
  return new ApiError(
    'permission_denied',
    `The credential lacks a right that this job needs for something in ${folder}. With listFolderChildren on all of it, this message names the path.`,
  );
}
