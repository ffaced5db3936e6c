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

async function serve(settings) {
  server = await startServer(settings);
  tenant = await withDomain(await createTenant(server));
}
afterEach(() => server?.stop());

it('explains and revokes for a manager whose address is being throttled', async () => {
  // Its monotonic clock stands still, so the throttle holds however slowly the machine sends.
  await serve({ NODE_OPTIONS: '--import=data:text/javascript,performance.now=()=>1' });
  const bad = `${newLink()}x`;
  await Promise.all(Array.from({ length: 200 }, () => forward(bad)));

  for (let round = 0; round < 10; round++) {
    expect((await forward(bad)).outcome).toBe('403 rate_limited');
    expect((await tenant.api('POST', '/decisions', { url: bad })).body.code).toBe(
      'signature_mismatch',
    );
    expect((await tenant.api('POST', '/revocations', { url: newLink() })).outcome).toBe('201');
  }
});

it('judges a new link for a proxy with no table, and answers 503 when it needs one', async () => {
  await serve();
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
