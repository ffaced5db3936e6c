import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { ApiError } from '../../policy/errors.js';
import { endOf, type Grant } from '../../policy/grant.js';
import { KEPT_AFTER_EXPIRY_MS } from '../revocation-list/revocation-list.service.js';
import { LinkUse } from './link-use.entity.js';

/** Counts the uses of links with `maxUses`. It has no cache, so the count is exact across nodes. */
@Injectable()
export class LinkUses {
  constructor(private readonly database: Database) {}

  async assertUsesLeft({ accountId, link, lineage: { linkId } }: Grant): Promise<void> {
    if (link?.maxUses === undefined) return;
    const count = await this.database.manager.findOneBy(LinkUse, { accountId, linkId });
    if (count && count.used >= link.maxUses) throw usedUp(link.maxUses);
  }

  async spend(grant: Grant, manager = this.database.manager): Promise<void> {
    const maxUses = grant.link?.maxUses;
    if (maxUses === undefined) return;
    const spent = await manager.query<unknown[]>(
      `INSERT INTO link_uses (account_id, link_id, used, expires_at) VALUES ($1, $2, 1, $3)
       ON CONFLICT (account_id, link_id) DO UPDATE SET used = link_uses.used + 1
       WHERE link_uses.used < $4 RETURNING used`,
      [
        grant.accountId,
        grant.lineage.linkId,
        new Date(endOf(grant) + KEPT_AFTER_EXPIRY_MS),
        maxUses,
      ],
    );
    if (spent.length === 0) throw usedUp(maxUses);
  }
}

function usedUp(maxUses: number): ApiError {
  const uses = maxUses === 1 ? 'one use' : `${maxUses} uses`;
  return new ApiError(
    'used_up',
    `This link was good for ${uses} and has none left. Get a new one.`,
  );
}
