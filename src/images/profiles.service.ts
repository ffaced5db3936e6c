import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { recordAuditEvent } from '../accounts/audit-trail.service.js';
import { CallerTransactions } from '../authorization/caller-transactions.service.js';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { Database } from '../platform/database/database.js';
import { toPage, type PageQuery } from '../platform/http/paging.js';
import { IMAGE, RAW } from '../policy/access.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import type { Grant } from '../policy/grant.js';
import { PROFILE_NAME, profileName } from '../policy/image-option-values.js';
import type { ImageOptions } from '../policy/image-options.js';
import { Profile } from './profile.entity.js';
import { ProfileResponse, type ProfilePage } from './profiles.dto.js';

const TOPIC = 'profiles';
const MAX_PROFILES = 200;
const CACHED_BYTES = 16 * 1024 * 1024;
/** An empty map, and a profile's objects without their text. */
const MAP_BYTES = 256;
const PROFILE_BYTES = 512;

export type ProfilesByName = ReadonlyMap<string, Profile>;

@Injectable()
export class ProfilesService {
  /** Keyed by account, not by name, so that an unknown name in a URL costs no query. */
  private readonly cache: CoherentCache<ProfilesByName>;

  constructor(
    private readonly database: Database,
    private readonly transactions: CallerTransactions,
    feed: ChangeFeed,
  ) {
    this.cache = new CoherentCache(feed, {
      topic: TOPIC,
      maxBytes: CACHED_BYTES,
      bytesOf: (profiles) =>
        MAP_BYTES +
        PROFILE_BYTES * profiles.size +
        2 * JSON.stringify([...profiles.values()]).length,
      load: async (accountId) => {
        const profiles = await database.for(accountId).findBy(Profile, { accountId });
        return new Map(profiles.map((profile) => [profile.name, profile]));
      },
    });
  }

  allOf(accountId: string): ProfilesByName | Promise<ProfilesByName> {
    return this.cache.get(accountId);
  }

  put(caller: Grant, name: string, options: ImageOptions): Promise<ProfileResponse> {
    assertValidName(name);
    const { accountId } = caller;
    const entry = { action: 'profile.saved', target: name, details: { options } };
    return this.transactions.run(caller, async (tx) => {
      const old = await tx.manager.findOneBy(Profile, { accountId, name });
      if (!old && (await tx.manager.countBy(Profile, { accountId })) >= MAX_PROFILES) {
        throw new ApiError(
          'conflict',
          `An account has at most ${MAX_PROFILES} profiles. Delete one first.`,
        );
      }
      const updatedAt = new Date();
      const createdAt = old?.createdAt ?? updatedAt;
      const profile = { accountId, name, options, createdAt, updatedAt };
      await tx.manager.upsert(Profile, profile, ['accountId', 'name']);
      await recordAuditEvent(tx, caller, entry);
      tx.notify({ topic: TOPIC, key: accountId });
      return new ProfileResponse(profile);
    });
  }

  async list({ accountId }: Grant, query: PageQuery): Promise<ProfilePage> {
    const profiles = await this.database.for(accountId).find(Profile, {
      where: { accountId, name: MoreThan(query.cursor ?? '') },
      order: { name: 'ASC' },
      take: query.limit + 1,
    });
    return toPage(profiles, query, 'name', (profile) => new ProfileResponse(profile));
  }

  async get({ accountId }: Grant, name: string): Promise<ProfileResponse> {
    const profile = (await this.allOf(accountId)).get(name);
    if (!profile) throw noSuchProfile();
    return new ProfileResponse(profile);
  }

  remove(caller: Grant, name: string): Promise<void> {
    if (!PROFILE_NAME.test(name)) throw noSuchProfile();
    const { accountId } = caller;
    const entry = { action: 'profile.deleted', target: name };
    return this.transactions.run(caller, async (tx) => {
      const { affected } = await tx.manager.delete(Profile, { accountId, name });
      if (!affected) throw noSuchProfile();
      await recordAuditEvent(tx, caller, entry);
      tx.notify({ topic: TOPIC, key: accountId });
    });
  }
}

function assertValidName(name: string): void {
  if (!PROFILE_NAME.test(name)) throw invalidRequest({ name: `must be ${profileName.expected}` });
  if (name === RAW || name === IMAGE)
    throw invalidRequest({ name: 'is a built-in slug; choose another' });
}

function noSuchProfile(): ApiError {
  return new ApiError('not_found', 'The account has no profile with this name.');
}
