import { Injectable } from '@nestjs/common';
import { lockAccount } from '../accounts/account-lock.js';
import type { Account } from '../accounts/account.entity.js';
import { Database } from '../platform/database/database.js';
import type { Transaction } from '../platform/database/database.js';
import { RAW } from '../policy/access.js';
import { checkNeed, demand } from '../policy/decide.js';
import type { Grant } from '../policy/grant.js';
import { demandWrite, FileCatalog, noSuchFile } from './file-catalog.service.js';
import { parseMetadata, parseTags } from './file-labels.js';
import { StoredFile } from './stored-file.entity.js';

/** `value` takes the place of what the source has, or is laid over it. */
export interface Override<Value> {
  merge?: boolean;
  value?: Value;
}

export interface Copy {
  source: string;
  destination: string;
  metadata?: Override<object>;
  tags?: Override<string[]>;
}

/** All that can be judged without looking at the files, and so without telling if they exist. */
export function demandCopy(grant: Grant, { source, destination, tags }: Copy): void {
  demand(grant, { permission: 'downloadFile', path: source, slug: RAW });
  const mayOverwrite = checkNeed(grant, { permission: 'overwriteFile', path: destination }).allowed;
  demandWrite(grant, destination, mayOverwrite, tags?.value);
}

/** A copy is a second record for the same blob: no bytes move, but they count toward the quota. */
@Injectable()
export class FileCopier {
  constructor(
    private readonly database: Database,
    private readonly catalog: FileCatalog,
  ) {}

  copy(grant: Grant, copy: Copy): Promise<void> {
    return this.database.transaction(async (tx) => {
      const account = await lockAccount(tx, grant.accountId);
      if (!(await this.copyIfPresent(tx, account, grant, copy))) throw noSuchFile();
    });
  }

  /** `account` is the locked row, so the source cannot let go of its blob meanwhile. */
  async copyIfPresent(
    tx: Transaction,
    account: Account,
    grant: Grant,
    copy: Copy,
  ): Promise<boolean> {
    demandCopy(grant, copy);
    const { source, destination, metadata = { merge: true }, tags = { merge: true } } = copy;
    const file = await tx.manager.findOneBy(StoredFile, { accountId: account.id, path: source });
    if (!file) return false;
    const allMetadata = { ...(metadata.merge ? file.metadata : {}), ...metadata.value };
    const allTags = [...(tags.merge ? file.tags : []), ...(tags.value ?? [])];
    const content = Object.assign(file, {
      path: destination,
      metadata: parseMetadata(allMetadata, 'metadata'),
      tags: parseTags(allTags, 'tags'),
    });
    await this.catalog.put(tx, account, grant, content);
    return true;
  }
}
