import { eventually, get } from './http.js';
import { scrape } from './metrics.js';

/** How long a change may take to reach every node. */
export const PROMISED_MS = 1000;
/** For nodes that share a database. */
export const KEYS = { ADMIN_KEY: 'a'.repeat(32), MASTER_KEY: 'm'.repeat(32) };

export const isFeedCurrent = async (server) =>
  (await scrape(server)).sum('pathgate_change_feed_current') === 1;
export const recovered = (server) =>
  eventually(async () => expect(await isFeedCurrent(server)).toBe(true));

/** Two links that `via` has just served from its caches. */
export async function cachedLinks(tenant, via) {
  await tenant.upload('/a.txt');
  const links = [];
  for (const expiresIn of [1000, 2000])
    links.push(await tenant.sign({ filename: 'a.txt', expiresIn }));
  await recovered(via);
  for (const link of links) expect((await get(link, { via })).outcome).toBe('200');
  return links;
}
