import { signPlainUrl } from '../../src/signing/index.js';
import { eventually, get } from '../support/http.js';
import { offlineLink, withDomain } from '../support/links.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const PATH = '/ann/a.txt';

let server;
let tenant;

const newLink = () => signPlainUrl(offlineLink(tenant, PATH));

function forward(url) {
  const uri = url.slice(tenant.baseUrl.length);
  return get(`${tenant.base}/forward-auth`, {
    headers: { 'x-forwarded-host': tenant.domain, 'x-forwarded-uri': uri },
  });
}

beforeAll(async () => {
  server = await startServer();
  tenant = await withDomain(await createTenant(server));
});
afterAll(() => server.stop());

it('explains and revokes for a manager whose address is being throttled', async () => {
  const bad = `${newLink()}x`;
  const seen = new Set();
  let isFlooding = true;
  const flood = Array.from({ length: 16 }, async () => {
    while (isFlooding) seen.add((await forward(bad)).outcome);
  });
  try {
    await eventually(() => expect(seen).toContain('403 rate_limited'));
    for (let round = 0; round < 10; round++) {
      expect((await tenant.api('POST', '/decisions', { url: bad })).body.code).toBe(
        'signature_mismatch',
      );
      expect((await tenant.api('POST', '/revocations', { url: newLink() })).outcome).toBe('201');
    }
  } finally {
    isFlooding = false;
    await Promise.all(flood);
  }
});

it('judges a new link for a proxy with no table, and answers 503 when it needs one', async () => {
  const counted = await tenant.sign({ filename: PATH, maxUses: 1 });
  await eventually(async () => expect((await forward(newLink())).outcome).toBe('204'));
  await sql(server.databaseUrl, 'ALTER SCHEMA public RENAME TO away');

  await eventually(async () => expect((await forward(newLink())).outcome).toBe('204'));
  expect((await forward(counted)).status).toBe(503);
  const explained = await tenant.api('POST', '/decisions', { url: counted });
  expect(explained.status).toBeGreaterThanOrEqual(500);

  await sql(server.databaseUrl, 'ALTER SCHEMA away RENAME TO public');
  expect((await forward(counted)).outcome).toBe('204');
});
