import { Injectable } from '@nestjs/common';
import { copyOfText, heapBytes } from '../../platform/caching/heap-bytes.js';
import { Database, type ReadManager } from '../../platform/database/database.js';
import { FairCache } from '../../platform/fairness/fair-cache.js';
import { entryFor, type Access } from '../../policy/access.js';
import type { Grant } from '../../policy/grant.js';
import { parentOf } from '../../policy/paths.js';
import type { Tenant } from '../../tenants/tenant-cache.service.js';
import type { PublicFolder } from './public-folder.entity.js';

const CACHED_LOOKUP_BYTES = 8 * 1024 * 1024;
const CACHED_ACCESS_BYTES = 16 * 1024 * 1024;

/** The row of account $1 for folder $2, or for the closest folder above it that has one. */
const NEAREST_ROW = `public_folders WHERE account_id = $1 AND path = ANY (ARRAY(
    SELECT '/' || array_to_string(names[2:depth], '/')
    FROM string_to_array($2, '/') AS names, generate_subscripts(names, 1) AS depth
  )) ORDER BY path DESC LIMIT 1`;

/** One version of a row. `xmin` is the transaction that wrote it. */
interface RowVersion {
  path: string;
  xmin: string;
}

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
  /** A setting may be megabytes, so the folders below it keep only the name of its row. */
  private readonly rowOfFolder = new FairCache<RowVersion | undefined>(
    CACHED_LOOKUP_BYTES,
    heapBytes,
  );
  private readonly accessOfRow = new FairCache<Access>(CACHED_ACCESS_BYTES, heapBytes);
  private readonly loading = new Map<string, Promise<Access | undefined>>();

  constructor(private readonly database: Database) {}

  async grantFor(tenant: Tenant, filePath: string): Promise<Grant> {
    const folder = parentOf(filePath);
    const known = this.rowOfFolder.get(`${tenant.version}${folder}`);
    const row = known ? known.value : await this.findRow(tenant, folder);
    let access = row && this.accessOfRow.get(keyOf(tenant, row))?.value;
    if (row && !access) access = await this.loadAccess(tenant, row, folder);

    const { publicOrigins } = tenant.settings;
    return {
      id: 'anyone',
      holder: 'anyone',
      accountId: tenant.id,
      rights: access ? [{ source: 'public folder', access }] : [],
      origins: publicOrigins ? [publicOrigins] : [],
      deadlines: [],
      lineage: {},
    };
  }

  /** The folder itself or the closest one above it that sets public permissions. */
  async nearest(
    accountId: string,
    folder: string,
    manager: ReadManager = this.database.for(accountId),
  ): Promise<PublicFolder | null> {
    const [row] = await manager.query<PublicFolder[]>(
      `SELECT account_id AS "accountId", path, permissions FROM ${NEAREST_ROW}`,
      [accountId, folder],
    );
    return row ?? null;
  }

  private async findRow({ id, version }: Tenant, folder: string): Promise<RowVersion | undefined> {
    const [row] = await this.database
      .for(id)
      .query<RowVersion[]>(`SELECT path, xmin::text FROM ${NEAREST_ROW}`, [id, folder]);
    this.rowOfFolder.set(id, copyOfText(`${version}${folder}`), row);
    return row;
  }

  private async loadAccess(
    tenant: Tenant,
    row: RowVersion,
    folder: string,
  ): Promise<Access | undefined> {
    const key = keyOf(tenant, row);
    const loading =
      this.loading.get(key) ?? this.readRow(tenant, row).finally(() => this.loading.delete(key));
    this.loading.set(key, loading);
    const access = await loading;
    if (access) return access;
    // The row has changed, so it may no longer be the nearest.
    const current = await this.nearest(tenant.id, folder);
    return current ? accessOfPublicFolder(current) : undefined;
  }

  private async readRow(tenant: Tenant, row: RowVersion): Promise<Access | undefined> {
    const [found] = await this.database.for(tenant.id).query<PublicFolder[]>(
      `SELECT path, permissions FROM public_folders
       WHERE account_id = $1 AND path = $2 AND xmin::text = $3`,
      [tenant.id, row.path, row.xmin],
    );
    const access = found && accessOfPublicFolder(found);
    if (access) this.accessOfRow.set(tenant.id, keyOf(tenant, row), access);
    return access;
  }
}

function keyOf({ version }: Tenant, { xmin, path }: RowVersion): string {
  return `${version} ${xmin}${path}`;
}
