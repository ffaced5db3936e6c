import { signEncUrl, signPlainUrl, signSigUrl, signSirvUrl } from '../../src/signing/index.js';
import { everythingIn, READ } from './access.js';
import { encodePath, inSeconds } from './tenant.js';

let made = 0;

/** What the offline signers need. No two have one expiry, so no two make the same link. */
export function offlineLink(tenant, path, changes = {}) {
  const { id: keyId, key: secretKey, secureUrlKey, jwtSecret } = tenant.apiKey;
  const baseUrl = tenant.baseUrl ?? `${tenant.server.url}/${tenant.id}/raw`;
  const expiry = inSeconds(600) + made++;
  return { baseUrl, path, expiry, keyId, secretKey, secureUrlKey, jwtSecret, ...changes };
}

/** For each format, makes a new download link to a file that lies in a top-level folder. */
export const LINK_FORMATS = {
  plain: async (tenant, path) => signPlainUrl(offlineLink(tenant, path)),
  sig: async (tenant, path) => signSigUrl(offlineLink(tenant, path)),
  enc: async (tenant, path) => signEncUrl(offlineLink(tenant, path)),
  jwt: async (tenant, path) => signSirvUrl(offlineLink(tenant, path)),
  policy: (tenant, filename) => tenant.sign({ filename, maxUses: 1000 }),
  async folder(tenant, path) {
    const [, folder, name] = path.split('/');
    const { expiry } = offlineLink(tenant, path);
    return (await tenant.sign({ folder, prefix: true, expiry })) + encodePath(name);
  },
  async token(tenant, path) {
    const token = await tenant.issueToken({ access: everythingIn('/', READ) });
    return `${offlineLink(tenant, path).baseUrl}${encodePath(path)}?token=${token}`;
  },
};

/** An account whose links are on a domain of its own. */
export async function withDomain(tenant) {
  const domain = `${tenant.id.toLowerCase()}.example.com`;
  await tenant.update({ domains: [domain] });
  return { ...tenant, domain, baseUrl: `http://${domain}` };
}

/** How often each outcome came up. */
export function tally(answers) {
  const counts = {};
  for (const { outcome } of answers) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
}
