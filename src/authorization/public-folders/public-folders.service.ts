import { Injectable } from '@nestjs/common';
import { copyOfText, heapBytes } from '../../platform/caching/heap-bytes.js';
import { Database, type ReadManager } from '../../platform/database/database.js';
import { FairCache } from '../../platform/fairness/fair-cache.js';
import { FairQueue } from '../../platform/fairness/fair-queue.js';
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

const HAS_ROWS_BELOW = `EXISTS (
    SELECT FROM public_folders
    WHERE account_id = $1 AND path > rtrim($2, '/') || '/' AND path < rtrim($2, '/') || '0'
  )`;

/** One version of a row. `xmin` is the transaction that wrote it. */
interface RowVersion {
  path: string;
  xmin: string;
  /** Whether any row lay below the folder that was looked up. */
  hasRowsBelow: boolean;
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
  /** The depth of a tenant's deepest row, or null if it has none. */
  private readonly depths = new WeakMap<Tenant, number | null | Promise<number | null>>();
  private readonly lookups = new FairQueue({
    name: 'public folder lookups',
    capacity: 2,
    share: 1,
    maxWaiting: 4096,
    maxWaitMs: 15_000,
  });

  constructor(private readonly database: Database) {}

  async grantFor(tenant: Tenant, filePath: string): Promise<Grant> {
    const access = await this.accessOf(tenant, parentOf(filePath));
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

  private async accessOf(tenant: Tenant, folder: string): Promise<Access | undefined> {
    let depth = this.depths.get(tenant);
    if (depth === undefined) this.depths.set(tenant, (depth = this.findDepth(tenant)));
    if (depth instanceof Promise) depth = await depth;
    if (depth === null) return undefined;

    // A lookup's cost grows with the square of its depth, and anyone can invent a deep path.
    const start = ancestorAt(depth, folder);
    const known = this.rowOfFolder.get(`${tenant.version}${start}`);
    const row = known ? known.value : await this.findRow(tenant, start);
    if (!row) return undefined;
    // A deeper row was written after the depth was read, and it may make this folder private.
    if (row.hasRowsBelow && start !== folder) return this.readNearest(tenant, folder);
    return this.accessOfRow.get(keyOf(tenant, row))?.value ?? this.loadAccess(tenant, row, folder);
  }

  private async findDepth(tenant: Tenant): Promise<number | null> {
    try {
      const [row] = await this.lookUp<{ depth: number | null }>(
        tenant,
        `SELECT max(length(rtrim(path, '/')) - length(replace(path, '/', ''))) AS depth
         FROM public_folders WHERE account_id = $1`,
      );
      const depth = row?.depth ?? null;
      this.depths.set(tenant, depth);
      return depth;
    } catch (error) {
      this.depths.delete(tenant);
      throw error;
    }
  }

  private async findRow(tenant: Tenant, folder: string): Promise<RowVersion | undefined> {
    const { id, version } = tenant;
    const [row] = await this.lookUp<RowVersion>(
      tenant,
      `SELECT path, xmin::text, ${HAS_ROWS_BELOW} AS "hasRowsBelow" FROM ${NEAREST_ROW}`,
      folder,
    );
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
    // If the row has changed, it may no longer be the nearest.
    return (await loading) ?? this.readNearest(tenant, folder);
  }

  private async readNearest(tenant: Tenant, folder: string): Promise<Access | undefined> {
    const query = `SELECT path, permissions FROM ${NEAREST_ROW}`;
    const [found] = await this.lookUp<PublicFolder>(tenant, query, folder);
    return found && accessOfPublicFolder(found);
  }

  private async readRow(tenant: Tenant, row: RowVersion): Promise<Access | undefined> {
    const [found] = await this.lookUp<PublicFolder>(
      tenant,
      `SELECT path, permissions FROM public_folders
       WHERE account_id = $1 AND path = $2 AND xmin::text = $3`,
      row.path,
      row.xmin,
    );
    const access = found && accessOfPublicFolder(found);
    if (access) this.accessOfRow.set(tenant.id, keyOf(tenant, row), access);
    return access;
  }

  /** Anyone can cause these queries, so they stay out of the account's own queue. $1 is its id. */
  private lookUp<Row>({ id }: Tenant, query: string, ...values: string[]): Promise<Row[]> {
    return this.lookups.run(id, () =>
      this.database.for('public folders').query<Row[]>(query, [id, ...values]),
    );
  }
}

/** The folder itself if it is no deeper than `depth`. The root has depth 0. */
function ancestorAt(depth: number, folder: string): string {
  let end = 0;
  for (let level = 0; level < depth && end !== -1; level++) end = folder.indexOf('/', end + 1);
  return end === -1 ? folder : folder.slice(0, end) || '/';
}

function keyOf({ version }: Tenant, { xmin, path }: RowVersion): string {
  return `${version} ${xmin}${path}`;
}
