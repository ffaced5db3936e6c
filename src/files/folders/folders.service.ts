import { Injectable } from '@nestjs/common';
import { recordAuditEvent } from '../../accounts/audit-trail.service.js';
import { CallerTransactions } from '../../authorization/caller-transactions.service.js';
import {
  PublicFolder,
  type PublicPermission,
} from '../../authorization/public-folders/public-folder.entity.js';
import {
  accessOfPublicFolder,
  PublicFolders,
} from '../../authorization/public-folders/public-folders.service.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import { queueKeyOf } from '../../platform/fairness/lanes.js';
import { runInTurns } from '../../platform/fairness/turns.js';
import { entriesBelow, type Permission } from '../../policy/access.js';
import { assertCoversInSteps, coversInSteps } from '../../policy/covers.js';
import { assertAllowed, isAllowed } from '../../policy/decide.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant } from '../../policy/grant.js';
import { parentOf, prefixOf } from '../../policy/paths.js';
import { invalidateTenant } from '../../tenants/tenant-cache.service.js';
import {
  asSeenBy,
  findVirtualFolders,
  impliedFolder,
  SETTINGS,
  withPublicPermissions,
  type Folder,
  type SettingsPatch,
} from './folder-settings.js';
import { VirtualFolder } from './virtual-folder.entity.js';

export interface DescribedFolder extends Folder {
  /** Settings of the folders above that apply here, if the caller may read them. */
  inherited: { publicFolder?: PublicFolder; storageLayer?: 'built-in' };
}

/** Virtual folders and their settings. A `tx` must hold the account's lock. */
@Injectable()
export class Folders {
  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    private readonly publicFolders: PublicFolders,
  ) {}

  async details(grant: Grant, path: string): Promise<DescribedFolder> {
    if (!SETTINGS.some(({ read }) => may(grant, read, path))) {
      const names = SETTINGS.map(({ read }) => read).join(', ');
      throw new ApiError(
        'permission_denied',
        `A folder's details need one of ${names} on ${path}.`,
      );
    }
    return this.describe(grant, path);
  }

  async put(grant: Grant, path: string, patch: SettingsPatch): Promise<DescribedFolder> {
    await runInTurns(grant.accountId, assertMayChange(grant, path, patch));
    await this.transactions.run(grant, (tx) => this.write(tx, grant, path, patch));
    return this.describe(grant, path);
  }

  /** Leaves out unreadable settings, except publicPermissions, which may keep the files private. */
  async copy(tx: Transaction, grant: Grant, source: Folder, destination: string): Promise<void> {
    if (source.isPublished) {
      assertAllowed(grant, { permission: 'getFolderPublicPermissions', path: source.path });
    }
    const whole = await withPublicPermissions(tx.manager, grant.accountId, source);
    const { settings } = asSeenBy(grant, whole);
    await runUnderLock(grant, assertMayChange(grant, destination, settings));
    await this.write(tx, grant, destination, settings);
  }

  /** The patch must have passed `assertMayChange`. */
  private async write(
    tx: Transaction,
    grant: Grant,
    path: string,
    patch: SettingsPatch,
  ): Promise<void> {
    const where = { accountId: grant.accountId, key: prefixOf(path) };
    const old = await tx.manager.findOneBy(VirtualFolder, where);
    if (!old || changedBy(patch).length === 0)
      assertAllowed(grant, { permission: 'createVirtualFolder', path });

    const { description = old?.description, storageLayer, publicPermissions } = patch;
    const namesStorage = storageLayer === undefined ? old?.namesStorage : storageLayer !== null;
    const row = { ...where, description: description ?? null, namesStorage: namesStorage ?? false };
    await tx.manager.upsert(VirtualFolder, row, ['accountId', 'key']);
    if (publicPermissions) {
      const published = { accountId: grant.accountId, path, permissions: publicPermissions };
      await tx.manager.upsert(PublicFolder, published, ['accountId', 'path']);
    }
    if (publicPermissions === null) await this.removePublicPermissions(tx, grant, path);
    await recordAuditEvent(tx, grant, {
      action: old ? 'folder.updated' : 'folder.created',
      target: path,
      details: patch,
    });
    if (publicPermissions !== undefined) invalidateTenant(tx, grant.accountId);
  }

  /** Removes a virtual folder and its settings, but not its files. */
  async remove(tx: Transaction, grant: Grant, { path, isPublished }: Folder): Promise<void> {
    assertAllowed(grant, { permission: 'deleteVirtualFolder', path });
    if (isPublished) await this.removePublicPermissions(tx, grant, path);
    await tx.manager.delete(VirtualFolder, { accountId: grant.accountId, key: prefixOf(path) });
    await recordAuditEvent(tx, grant, { action: 'folder.deleted', target: path });
    if (isPublished) invalidateTenant(tx, grant.accountId);
  }

  /** The folder then inherits from the nearest one above, which may make its files public. */
  private async removePublicPermissions(
    { manager }: Transaction,
    grant: Grant,
    path: string,
  ): Promise<void> {
    const { accountId, rights } = grant;
    const { affected } = await manager.delete(PublicFolder, { accountId, path });
    if (!affected) return;
    const above = await this.publicFolders.nearest(accountId, parentOf(path), manager);
    const lists = inheritedFrom(above).map(({ permissions }) => permissions.file.downloadFile);
    if (lists.length === 0 || lists.some((list) => list.length === 0)) return;

    assertAllowed(grant, { permission: 'setFolderPublicPermissions', path });
    const exposed = { pathPermissions: entriesBelow(path, { downloadFile: lists.flat() }) };
    const what = 'Leaving this folder to the public one above it';
    // The usual refusal names a slug from the setting above.
    if (may(grant, 'getFolderPublicPermissions', path)) {
      await runUnderLock(grant, assertCoversInSteps(rights, exposed, what));
    } else if (!(await runUnderLock(grant, coversInSteps(rights, exposed)))) {
      throw new ApiError('permission_denied', `${what} would allow more than the caller may.`);
    }
  }

  private async describe(grant: Grant, path: string): Promise<DescribedFolder> {
    const { accountId } = grant;
    const manager = this.database.for(accountId);
    const virtual = await findVirtualFolders(manager, accountId, [path]);
    const found = virtual.get(path) ?? impliedFolder(path);
    const folder = asSeenBy(grant, await withPublicPermissions(manager, accountId, found));
    const above =
      path !== '/' && may(grant, 'getFolderPublicPermissions', path)
        ? await this.publicFolders.nearest(accountId, parentOf(path))
        : null;
    if (above && !may(grant, 'getFolderPublicPermissions', above.path)) {
      above.permissions = inheritedFrom(above);
    }
    const storageLayer = may(grant, 'getFolderStorageLayer', path) ? 'built-in' : undefined;
    return { ...folder, inherited: { publicFolder: above ?? undefined, storageLayer } };
  }
}

function changedBy(patch: SettingsPatch) {
  return SETTINGS.filter(({ name }) => patch[name] !== undefined);
}

/** It reads no stored setting, so it needs no lock. */
function* assertMayChange(
  grant: Grant,
  path: string,
  patch: SettingsPatch,
): Generator<undefined, void> {
  for (const { write } of changedBy(patch)) assertAllowed(grant, { permission: write, path });
  if (!patch.publicPermissions) return;
  const published = accessOfPublicFolder({ path, permissions: patch.publicPermissions });
  yield* assertCoversInSteps(grant.rights, published, 'Publishing this folder');
}

/** Takes turns apart from the account's requests, so that they cannot prolong its lock. */
function runUnderLock<Result>(
  { accountId }: Grant,
  work: Generator<undefined, Result>,
): Promise<Result> {
  return runInTurns(queueKeyOf(accountId, 'job'), work);
}

/** The entries that reach into a subfolder, whose files are all grandchildren or deeper. */
function inheritedFrom(above: PublicFolder | null): PublicPermission[] {
  return above?.permissions.filter(({ scope }) => scope === 'Grandchildren+') ?? [];
}

function may(grant: Grant, permission: Permission, path: string): boolean {
  return isAllowed(grant, { permission, path });
}
