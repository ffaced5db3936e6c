import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from '../../platform/database/database.js';
import { prepare } from '../../platform/database/prepared-statement.js';
import { Batcher } from '../../platform/fairness/batcher.js';
import { ApiError } from '../../policy/errors.js';
import { endOf, type Grant } from '../../policy/grant.js';
import { KEPT_AFTER_EXPIRY_MS } from '../revocation-list/revocation-list.service.js';

const selectCounts = prepare<{ used: number }>(
  `SELECT coalesce((SELECT used FROM link_uses
     WHERE account_id = link.account_id AND link_id = link.id), 0) AS used
   FROM unnest($1::text[], $2::text[]) WITH ORDINALITY AS link (account_id, id, position)
   ORDER BY position`,
);
/** The update changes nothing. It locks the row, and makes RETURNING include it. */
const lockCounts = prepare<{ id: string; used: number }>(
  `INSERT INTO link_uses (account_id, link_id, used, expires_at)
   SELECT $1, id, 0, expires_at FROM unnest($2::text[], $3::timestamptz[]) AS link (id, expires_at)
   ON CONFLICT (account_id, link_id) DO UPDATE SET used = link_uses.used
   RETURNING link_id AS id, used`,
);
const updateCounts = prepare(
  `UPDATE link_uses SET used = ($3::int[])[array_position($2::text[], link_id)]
   WHERE account_id = $1 AND link_id = ANY ($2)`,
);

/** The counts of some links, locked until their transaction ends and changed in memory. */
export interface LockedUses {
  assertUsesLeft(grant: Grant): void;
  spend(grant: Grant): void;
  save(): Promise<void>;
}

/** Counts the uses of links with `maxUses`. It has no cache, so the count is exact across nodes. */
@Injectable()
export class LinkUses {
  private readonly counts = new Batcher<Grant, number>({
    name: 'link lookups',
    maxItems: 256,
    send: async (grants) => {
      const accountIds = grants.map(({ accountId }) => accountId);
      const rows = await selectCounts(this.database.pool, accountIds, grants.map(linkIdOf));
      return rows.map(({ used }) => used);
    },
  });

  constructor(private readonly database: Database) {}

  async hasUsesLeft(grant: Grant): Promise<boolean> {
    return !isCounted(grant) || (await this.counts.add(grant.accountId, grant)) < maxUsesOf(grant);
  }

  async assertUsesLeft(grant: Grant): Promise<void> {
    if (!(await this.hasUsesLeft(grant))) throw usedUp(grant);
  }

  async spend(grant: Grant): Promise<void> {
    if (!isCounted(grant)) return;
    const spent = await this.database.for(grant.accountId).query<unknown[]>(
      `INSERT INTO link_uses (account_id, link_id, used, expires_at) VALUES ($1, $2, 1, $3)
       ON CONFLICT (account_id, link_id) DO UPDATE SET used = link_uses.used + 1
       WHERE link_uses.used < $4 RETURNING used`,
      [grant.accountId, linkIdOf(grant), keptUntil(grant), maxUsesOf(grant)],
    );
    if (spent.length === 0) throw usedUp(grant);
  }

  /** For a transaction that spends the uses of several links. It ignores grants without `maxUses`. */
  async lock({ connection }: Transaction, accountId: string, grants: Grant[]): Promise<LockedUses> {
    const links = new Map(
      grants.filter(isCounted).map((grant) => [linkIdOf(grant), keptUntil(grant)]),
    );
    const rows =
      links.size === 0
        ? []
        : await lockCounts(connection, accountId, [...links.keys()], [...links.values()]);
    const counts = new Map<string | undefined, number>(rows.map(({ id, used }) => [id, used]));
    const usedBy = (grant: Grant) => counts.get(linkIdOf(grant)) ?? Infinity;
    return {
      assertUsesLeft: (grant) => {
        if (isCounted(grant) && usedBy(grant) >= maxUsesOf(grant)) throw usedUp(grant);
      },
      spend: (grant) => {
        if (isCounted(grant)) counts.set(linkIdOf(grant), usedBy(grant) + 1);
      },
      save: async () => {
        if (counts.size > 0)
          await updateCounts(connection, accountId, [...counts.keys()], [...counts.values()]);
      },
    };
  }
}

const isCounted = ({ link }: Grant) => link?.maxUses !== undefined;
const maxUsesOf = ({ link }: Grant) => link?.maxUses ?? Infinity;
const linkIdOf = ({ lineage }: Grant) => lineage.linkId;
const keptUntil = (grant: Grant) => new Date(endOf(grant) + KEPT_AFTER_EXPIRY_MS);

function usedUp(grant: Grant): ApiError {
  const maxUses = maxUsesOf(grant);
  const uses = maxUses === 1 ? 'one use' : `${maxUses} uses`;
  return new ApiError(
    'used_up',
    `This link was good for ${uses} and has none left. Get a new one.`,
  );
}
