import { hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ChangeFeed } from '../../platform/caching/change-feed.js';
import { CoherentCache } from '../../platform/caching/coherent-cache.js';
import { Database, type Transaction } from '../../platform/database/database.js';
import { ApiError } from '../../policy/errors.js';
import type { Grant, RevocationIds } from '../../policy/grant.js';
import type { Revocation } from './revocation.entity.js';

/**
 * How long a revocation or a use count is kept after its credential has expired. An upload or a job
 * that began in time may finish later, and must still find the row.
 */
export const KEPT_AFTER_EXPIRY_MS = 7 * 86_400_000;

const TOPIC = 'revocation';
const CACHED_ROWS = 500_000;
/** For an account with more, each request queries the database. */
const CACHED_ROWS_PER_ACCOUNT = 200_000;

export type SubjectKind = 'link' | 'token' | 'jti' | 'sub';

/** When each subject was revoked, in epoch milliseconds. */
type RevokedAt = Map<string, number>;

interface CachedList {
  revokedAt: RevokedAt;
  /** Changes whenever the list does. */
  revision: number;
}

const MESSAGES: Record<SubjectKind, string> = {
  link: 'This link was revoked.',
  token: 'The token was revoked, and its links with it.',
  jti: 'The token was revoked by its jti, and its links with it.',
  sub: "The user's tokens were revoked, and their links with them. Get a new token.",
};

/** Every live revocation, held in memory so that a credential never seen before needs no query. */
@Injectable()
export class RevocationList {
  private readonly cache: CoherentCache<CachedList | 'too many'>;
  /** For each credential, the last revision of the list in which it was not revoked. */
  private readonly checkedAt = new WeakMap<RevocationIds, number>();
  private revisions = 0;

  constructor(
    private readonly database: Database,
    private readonly feed: ChangeFeed,
  ) {
    this.cache = new CoherentCache<CachedList | 'too many'>(feed, {
      topic: TOPIC,
      maxBytes: CACHED_ROWS * 128,
      bytesOf: (list) => (list === 'too many' ? 0 : 128 * list.revokedAt.size),
      load: async (accountId) => {
        const revokedAt = await this.query(accountId, null);
        if (revokedAt.size > CACHED_ROWS_PER_ACCOUNT) return 'too many';
        return { revokedAt, revision: ++this.revisions };
      },
      patch: (list, detail) => {
        const [subject, at] = detail as [string, number];
        if (list === 'too many') return;
        list.revokedAt.set(subject, Math.max(at, list.revokedAt.get(subject) ?? 0));
        list.revision = ++this.revisions;
      },
    });
  }

  /** Inside a transaction it reads the database, since a cache may lag by a second. */
  async assertNotRevoked({ accountId, lineage }: Grant, tx?: Transaction): Promise<void> {
    if ((lineage.linkId ?? lineage.tokenId ?? lineage.jti ?? lineage.sub) === undefined) return;
    const list = !tx && this.feed.isCurrent ? await this.cache.get(accountId) : undefined;
    if (!list || list === 'too many') {
      const names = subjectsOf(lineage).map(([, name]) => name);
      assertNotListed(lineage, await this.query(accountId, names, tx?.manager));
    } else if (this.checkedAt.get(lineage) !== list.revision) {
      assertNotListed(lineage, list.revokedAt);
      this.checkedAt.set(lineage, list.revision);
    }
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

  private async query(
    accountId: string,
    subjects: string[] | null,
    manager = this.database.manager,
  ): Promise<RevokedAt> {
    const rows = await manager.query<{ subject: string; at: number }[]>(
      `SELECT subject, (extract(epoch FROM revoked_at) * 1000)::float8 AS at FROM revocations
       WHERE account_id = $1 AND ($2::text[] IS NULL OR subject = ANY ($2)) LIMIT $3`,
      [
        accountId,
        subjects?.filter((subject) => !subject.includes('\0')),
        CACHED_ROWS_PER_ACCOUNT + 1,
      ],
    );
    return new Map(rows.map(({ subject, at }) => [subject, at]));
  }
}

export function subjectOf(kind: SubjectKind, name: string): string {
  return `${kind}:${name}`;
}

function assertNotListed(lineage: RevocationIds, list: RevokedAt): void {
  for (const [kind, subject] of subjectsOf(lineage)) {
    const revokedAt = list.get(subject);
    const isNewer = kind === 'sub' && (lineage.issuedAt ?? 0) > (revokedAt ?? 0);
    if (revokedAt !== undefined && !isNewer) throw new ApiError('revoked', MESSAGES[kind]);
  }
}

function subjectsOf({ linkId, tokenId, jti, sub }: RevocationIds): [SubjectKind, string][] {
  const subjects: [SubjectKind, string][] = [];
  const add = (kind: SubjectKind, name?: string) => {
    if (name !== undefined) subjects.push([kind, subjectOf(kind, name)]);
  };
  add('link', linkId);
  add('token', tokenId);
  add('jti', jti);
  add('sub', sub);
  return subjects;
}

/** A 132-bit hash that identifies a credential in revocations and logs without revealing it. */
export function fingerprintOf(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}
