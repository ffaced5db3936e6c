import { randomBytes } from 'node:crypto';
import { truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { get } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { download, query, sha256 } from '../support/uploads.js';

async function blobPath(tenant, path) {
  const rows = await query(tenant, 'SELECT path, blob_id FROM files WHERE account_id = $1');
  const id = rows.find((row) => row.path === path).blob_id;
  return join(tenant.server.dataDir, 'blobs', id.slice(0, 2), id);
}

it('gives each of many parallel downloads its own file, across accounts', async () => {
  const tenants = [await createTenant(), await createTenant()];
  // These mean something in a PostgreSQL array, which is how a batch of names is sent.
  const names = ['NULL', 'a,b', '"', '{x}', "it's", 'é 😀', ...'0123456789'].map(
    (name) => `/${name}`,
  );
  const files = tenants.flatMap((tenant) =>
    names.map((path, index) => ({ tenant, path, bytes: randomBytes(index * 5000) })),
  );
  await Promise.all(files.map(({ tenant, path, bytes }) => tenant.upload(path, bytes)));

  const answers = await Promise.all(
    files.flatMap(({ tenant, path }) => [download(tenant, path), download(tenant, `${path}.gone`)]),
  );
  expect(answers.map(({ status, bytes }) => (status === 200 ? sha256(bytes) : status))).toEqual(
    files.flatMap(({ bytes }) => [sha256(bytes), 404]),
  );
});

it.each([
  ['small', 1000],
  ['large', 1_000_000],
])('refuses a %s file whose blob was cut short at once, and spends no use', async (_, size) => {
  const tenant = await createTenant();
  await tenant.upload('/a.bin', Buffer.alloc(size));
  const link = await tenant.sign({ filename: 'a.bin', maxUses: 1 });
  const blob = await blobPath(tenant, '/a.bin');
  await truncate(blob, size - 1);

  const tail = { headers: { range: 'bytes=-10' } };
  for (const answer of [await get(link), await download(tenant, '/a.bin', tail)]) {
    expect([answer.outcome, answer.body.error.message]).toEqual([
      '503 unavailable',
      expect.stringMatching(/missing from storage/),
    ]);
  }
  await truncate(blob, size);
  expect((await get(link)).bytes).toHaveLength(size);
});
