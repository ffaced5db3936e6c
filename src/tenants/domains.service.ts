import { Injectable } from '@nestjs/common';
import { Any, In } from 'typeorm';
import { ChangeFeed } from '../platform/caching/change-feed.js';
import { CoherentCache } from '../platform/caching/coherent-cache.js';
import { heapBytes } from '../platform/caching/heap-bytes.js';
import { Config } from '../platform/config/config.js';
import { isUniqueViolation } from '../platform/database/database-errors.js';
import { Database, type Transaction } from '../platform/database/database.js';
import { Batcher } from '../platform/fairness/batcher.js';
import { ApiError, invalidRequest } from '../policy/errors.js';
import { Domain } from './domain.entity.js';

const TOPIC = 'domain';
/** About 20,000 domains. */
const CACHED_BYTES = 8 * 1024 * 1024;
/** A domain's 253 characters, a final dot and a port. */
const MAX_HOST_LENGTH = 260;
/** Only a host name with a dot is looked up, and never an IP address. */
const MAY_BE_DOMAIN = /^[a-z0-9.-]{1,253}\.[a-z][a-z0-9-]*$/;

@Injectable()
export class DomainsService {
  private readonly owners: CoherentCache<string | undefined>;

  constructor(
    private readonly database: Database,
    private readonly config: Config,
    feed: ChangeFeed,
  ) {
    // Anyone can invent hosts, so all lookups together use one connection.
    const lookups = new Batcher<string, string | undefined>({
      name: 'host lookups',
      maxItems: 256,
      send: async (names) => {
        const rows = await database.manager.findBy(Domain, { name: Any(names) });
        return names.map((name) => rows.find((row) => row.name === name)?.accountId);
      },
    });
    this.owners = new CoherentCache<string | undefined>(feed, {
      topic: TOPIC,
      maxBytes: CACHED_BYTES,
      bytesOf: heapBytes,
      accountOf: (_, owner) => owner ?? '',
      load: (name) => lookups.add(name, name),
    });
  }

  /** The account whose files this host serves, if it is a custom domain. */
  ownerOf(host: string | undefined): string | undefined | Promise<string | undefined> {
    if (host === undefined || host === this.config.publicUrl.host) return undefined;
    if (host.length > MAX_HOST_LENGTH) return undefined;
    // Domains are stored in lower case, with no port or final dot.
    const name = host.toLowerCase().replace(/\.?(:\d*)?$/, '');
    const isCandidate = name !== this.config.publicUrl.hostname && MAY_BE_DOMAIN.test(name);
    return isCandidate ? this.owners.get(name) : undefined;
  }

  list(accountIds: string[], manager = this.database.manager): Promise<Domain[]> {
    return manager.find(Domain, {
      where: { accountId: In(accountIds) },
      order: { position: 'ASC' },
    });
  }

  async replace(tx: Transaction, accountId: string, names: string[]): Promise<void> {
    if (names.includes(this.config.publicUrl.hostname)) {
      throw invalidRequest({ domains: "may not hold PUBLIC_URL's host: a domain serves no API" });
    }
    const before = await this.list([accountId], tx.manager);
    await tx.manager.delete(Domain, { accountId });
    for (const [position, name] of names.entries()) {
      await tx.manager.insert(Domain, { name, accountId, position }).catch((error: unknown) => {
        if (!isUniqueViolation(error)) throw error;
        throw new ApiError(
          'conflict',
          `${name} belongs to another account. Remove it there first.`,
        );
      });
    }
    for (const key of [...before.map(({ name }) => name), ...names])
      tx.notify({ topic: TOPIC, key });
  }
}
