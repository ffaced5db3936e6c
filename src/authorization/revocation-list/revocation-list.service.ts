import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ChangeFeed } from '../../platform/caching/change-feed.js';
import { CoherentCache } from '../../platform/caching/coherent-cache.js';
import { SharedLoads } from '../../platform/caching/shared-loads.js';
import { Database, type ReadManager, type Transaction } from '../../platform/database/database.js';
import { indexable, spellingsOf } from '../../platform/database/indexable.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant, RevocationIds } from '../../policy/grant.js';
import type { Revocation } from './revocation.entity.js';

/**
 * How long a revocation or a use count is kept after its credential has expired. An upload or a job
 * that began in time may finish later, and must still find the row.
 */
export const KEPT_AFTER_EXPIRY_MS = 7 * 86_400_000;

const TOPIC = 'revocation';
const CACHED_BYTES = 64 * 1024 * 1024;
/** About 200,000 revoked links. For an account with more, each request queries the database. */
const CACHED_BYTES_PER_ACCOUNT = 32 * 1024 * 1024;
/** A list and each row in it take this much memory, and a row two more bytes for each character. */
const LIST_BYTES = 1024;
const ROW_BYTES = 96;

const FIELD_OF_KIND = { link: 'linkId', token: 'tokenId', jti: 'jti', sub: 'sub' } as const;
export type SubjectKind = keyof typeof FIELD_OF_KIND;
const KINDS = Object.keys(FIELD_OF_KIND) as SubjectKind[];

const MESSAGES: Record<SubjectKind, string> = {
  link: 'This link was revoked.',
  token: 'The token was revoked, and its links with it.',
  jti: 'The token was revoked by its jti, and its links with it.',
  sub: "The user's tokens were revoked, and their links with them. Get a new token.",
};

/** Some or all of one account's revocations. */
class Revoked {
  bytes = LIST_BYTES;
  /** By kind and then by name, when each was revoked, in epoch milliseconds. */
  private readonly revokedAt = new Map<string, Map<string, number>>();

  add(subject: string, at: number): void {
    const colonAt = subject.indexOf(':');
    const [kind, name] = [subject.slice(0, colonAt), subject.slice(colonAt + 1)];
    const names = this.revokedAt.get(kind) ?? new Map<string, number>();
    if (!names.has(name)) this.bytes += ROW_BYTES + 2 * subject.length;
    this.revokedAt.set(kind, names.set(name, Math.max(at, names.get(name) ?? 0)));
  }

  assertNotListed(lineage: RevocationIds): void {
    if (this.revokedAt.size === 0) return;
    for (const kind of KINDS) {
      const names = this.revokedAt.get(kind);
      const name = lineage[FIELD_OF_KIND[kind]];
      if (!names || name === undefined) continue;
      for (const spelling of spellingsOf(name)) {
        const revokedAt = names.get(spelling);
        if (revokedAt === undefined) continue;
        const isNewer = kind === 'sub' && (lineage.issuedAt ?? 0) > revokedAt;
        if (!isNewer) throw new ApiError('revoked', MESSAGES[kind]);
      }
    }
  }
}

/** Every live revocation, held in memory so that a credential never seen before needs no query. */
@Injectable()
export class RevocationList {
  private readonly cache: CoherentCache<Revoked | 'too many'>;

  constructor(
    private readonly database: Database,
    private readonly feed: ChangeFeed,
  ) {
    // A list may be megabytes, so it is never read twice at once, however often it changes.
    const lists = new SharedLoads((accountId) => this.load(accountId));
    this.cache = new CoherentCache<Revoked | 'too many'>(feed, {
      topic: TOPIC,
      maxBytes: CACHED_BYTES,
      bytesOf: (list) => (list === 'too many' ? 0 : list.bytes),
      load: (accountId) => lists.join(accountId),
      patch: (list, detail) => {
        if (list !== 'too many') list.add(...(detail as [string, number]));
      },
    });
  }

  /** Returns a promise only if the account's list is not in memory. */
  assertNotRevoked({ accountId, lineage }: Grant): Promise<void> | undefined {
    if ((lineage.linkId ?? lineage.tokenId ?? lineage.jti ?? lineage.sub) === undefined) return;
    const cached = this.feed.useCaches() ? this.cache.get(accountId) : undefined;
    if (cached instanceof Revoked) {
      cached.assertNotListed(lineage);
      return;
    }
    return Promise.resolve(cached).then(async (loaded) => {
      const list =
        loaded instanceof Revoked
          ? loaded
          : await findRevoked(this.database.for(accountId), accountId, subjectsOf(lineage));
      list.assertNotListed(lineage);
    });
  }

  /** Reads the database, since a cache may lag by a second. Returns the check for each grant. */
  async readFor(
    { manager }: Transaction,
    accountId: string,
    grants: Grant[],
  ): Promise<(grant: Grant) => void> {
    const subjects = grants.flatMap(({ lineage }) => subjectsOf(lineage));
    const list = subjects.length > 0 ? await findRevoked(manager, accountId, subjects) : undefined;
    return ({ lineage }) => list?.assertNotListed(lineage);
  }

  async add(
    tx: Transaction,
    { accountId, subject, revokedAt, expiresAt }: Revocation,
  ): Promise<void> {
    await tx.manager.query(
      `INSERT INTO revocations (account_id, subject, revoked_at, expires_at) VALUES ($1, $2, $3, $4)
       ON CONFLICT (account_id, subject) DO UPDATE SET
         revoked_at = greatest(revocations.revoked_at, excluded.revoked_at),
         expires_at = greatest(revocations.expires_at, excluded.expires_at)`,
      [accountId, subject, revokedAt, expiresAt],
    );
    tx.notify({ topic: TOPIC, key: accountId, detail: [subject, revokedAt.getTime()] });
  }

  /** After rows were deleted, makes every node drop its copy of the account's list. */
  reload(tx: Transaction, accountId: string): void {
    tx.notify({ topic: TOPIC, key: accountId });
  }

  /** Measures the list in the database first, so that one that is too large is never read. */
  private async load(accountId: string): Promise<Revoked | 'too many'> {
    const manager = this.database.for(accountId);
    const [size] = await manager.query<{ bytes: number | null }[]>(
      `SELECT sum($2 + 2 * octet_length(subject)) AS bytes
       FROM (SELECT subject FROM revocations WHERE account_id = $1 LIMIT $3) AS listed`,
      [accountId, ROW_BYTES, Math.ceil(CACHED_BYTES_PER_ACCOUNT / ROW_BYTES)],
    );
    if (!size?.bytes) return new Revoked();
    if (size.bytes > CACHED_BYTES_PER_ACCOUNT) return 'too many';
    return findRevoked(manager, accountId, null);
  }
}

/** With `subjects` null, all of the account's. */
async function findRevoked(
  manager: ReadManager,
  accountId: string,
  subjects: string[] | null,
): Promise<Revoked> {
  const rows = await manager.query<{ subject: string; at: number }[]>(
    `SELECT subject, (extract(epoch FROM revoked_at) * 1000)::float8 AS at FROM revocations
     WHERE account_id = $1 AND ($2::text[] IS NULL OR subject = ANY ($2))`,
    [accountId, subjects?.filter((subject) => !subject.includes('\0'))],
  );
  const list = new Revoked();
  for (const { subject, at } of rows) list.add(subject, at);
  return list;
}

export function subjectOf(kind: SubjectKind, name: string): string {
  return `${kind}:${indexable(name)}`;
}

/** Every subject by which a credential can have been revoked. */
function subjectsOf(lineage: RevocationIds): string[] {
  return KINDS.flatMap((kind) => {
    const name = lineage[FIELD_OF_KIND[kind]];
    return name === undefined ? [] : spellingsOf(name).map((spelling) => `${kind}:${spelling}`);
  });
}

/** A 132-bit hash that identifies a credential in revocations and logs without revealing it. */
export function fingerprintOf(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}
