import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { In } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { entryFor, type Access } from '../../policy/access.js';
import type { Grant } from '../../policy/grant.js';
import { parentOf } from '../../policy/paths.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import { PublicFolder } from './public-folder.entity.js';

const CACHED_FOLDERS = 10_000;

export function accessOfPublicFolder({
  path,
  permissions,
}: Omit<PublicFolder, 'accountId'>): Access {
  return {
    pathPermissions: permissions.map((each) => entryFor(path, each.scope, each.permissions.file)),
  };
}

/** The grant of a request with no credential. Call `invalidateTenant` after writing a row. */
@Injectable()
export class PublicFolders {
  private readonly grants = new LRUCache<string, Grant>({ max: CACHED_FOLDERS });

  constructor(private readonly database: Database) {}

  async grantFor(tenant: Tenant, filePath: string): Promise<Grant> {
    const folder = parentOf(filePath);
    const key = `${tenant.version}${folder}`;
    const known = this.grants.get(key);
    if (known) return known;

    const nearest = await this.nearest(tenant.id, folder);
    const { publicOrigins } = tenant.settings;
    const grant: Grant = {
      id: 'anyone',
      holder: 'anyone',
      accountId: tenant.id,
      rights: nearest ? [{ source: 'public folder', access: accessOfPublicFolder(nearest) }] : [],
      origins: publicOrigins ? [publicOrigins] : [],
      deadlines: [],
      lineage: {},
    };
    this.grants.set(key, grant);
    return grant;
  }

  /** The folder itself or the closest one above it that sets public permissions. */
  nearest(
    accountId: string,
    folder: string,
    manager = this.database.manager,
  ): Promise<PublicFolder | null> {
    const paths = ['/'];
    for (let path = folder; path !== '/'; path = parentOf(path)) paths.push(path);
    return manager.findOne(PublicFolder, {
      where: { accountId, path: In(paths) },
      order: { path: 'DESC' },
    });
  }
}
