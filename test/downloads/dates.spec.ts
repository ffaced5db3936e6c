import { eventually, put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { download, query } from '../support/uploads.js';

let tenant, path, oldDate;
const dateNow = async () => (await download(tenant, path)).headers['last-modified'];

async function outcomesWith(date) {
  const ask = async (headers) => (await download(tenant, path, { headers })).status;
  const overwrite = { as: tenant.key, headers: { 'if-unmodified-since': date } };
  return {
    ifRange: await ask({ range: 'bytes=1-', 'if-range': date }),
    ifModifiedSince: await ask({ 'if-modified-since': date }),
    ifUnmodifiedSince: await ask({ 'if-unmodified-since': date }),
    put: (await put(tenant.fileUrl(path), 'third', overwrite)).status,
  };
}

beforeAll(async () => {
  tenant = await createTenant();
  let attempt = 0;
  await eventually(async () => {
    path = `/${++attempt}`;
    await tenant.upload(path, 'first');
    oldDate = await dateNow();
    await tenant.upload(path, 'second');
    const files = await query(tenant, 'SELECT path, updated_at FROM files WHERE account_id = $1');
    expect(files.find((file) => file.path === path).updated_at.toUTCString()).toBe(oldDate);
  });
});

it('does not take the date of a version that was overwritten within the same second', async () => {
  expect(await outcomesWith(oldDate)).toEqual({
    ifRange: 200,
    ifModifiedSince: 200,
    ifUnmodifiedSince: 412,
    put: 412,
  });
});

it("takes the new version's date once that second is over", async () => {
  await eventually(async () => expect(await dateNow()).not.toBe(oldDate));
  expect(await outcomesWith(await dateNow())).toEqual({
    ifRange: 206,
    ifModifiedSince: 304,
    ifUnmodifiedSince: 200,
    put: 201,
  });
});

it('never sends a date that is still to come', async () => {
  await tenant.upload(path, 'fourth');
  expect(Date.parse(await dateNow())).toBeLessThanOrEqual(Date.now());
});

it("takes the API's date of a file that was overwritten in a later second", async () => {
  path = '/later';
  await tenant.upload(path, 'first');
  const firstDate = await dateNow();
  await eventually(() => expect(new Date().toUTCString()).not.toBe(firstDate));
  const { updated } = await tenant.upload(path, 'second');

  const date = new Date(updated).toUTCString();
  expect(await dateNow()).toBe(date);
  expect(await outcomesWith(date)).toMatchObject({ ifRange: 206, put: 201 });
});
