import { readFileSync } from 'node:fs';
import { call, eventually, get } from '../support/http.js';
import { scrape } from '../support/metrics.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, putLink } from '../support/uploads.js';

const REQUESTS = 'pathgate_http_requests_total';
const DURATION = 'pathgate_http_request_duration_seconds';

let server;
let tenant;

beforeAll(async () => {
  server = await startServer({ LOG_LEVEL: 'warn' });
  tenant = await createTenant(server);
});
afterAll(() => server?.stop());

it('answers the admin alone, in the text format', async () => {
  const url = `${server.url}/metrics`;
  expect((await get(url)).outcome).toBe('401 credential_missing');
  expect((await get(url, { as: tenant.key })).outcome).toBe('403 permission_denied');

  const metrics = await scrape(server);
  expect(metrics.headers['content-type']).toMatch(/^text\/plain;.*version=0\.0\.4/);
  expect(metrics.sum('process_resident_memory_bytes')).toBeGreaterThan(1e7);
  await eventually(async () =>
    expect((await scrape(server)).sum('pathgate_change_feed_current')).toBe(1),
  );
});

it('counts requests, their durations, their bytes and their errors', async () => {
  await tenant.upload('/a.bin', Buffer.alloc(100_000));
  const link = await tenant.sign({ filename: 'a.bin' });
  const before = await scrape(server);
  for (let round = 0; round < 5; round++) await get(link);
  await get(link.replace('a.bin', 'b.bin'));

  const after = await scrape(server);
  const rise = (name, labels) => after.sum(name, labels) - before.sum(name, labels);
  const downloads = { route: 'file', method: 'GET' };
  expect(rise(REQUESTS, { ...downloads, status: '200' })).toBe(5);
  expect(rise(REQUESTS, { ...downloads, status: '403' })).toBe(1);
  expect(rise('pathgate_errors_total', { code: 'signature_mismatch' })).toBe(1);
  expect(rise(`${DURATION}_count`, downloads)).toBe(6);
  expect(rise(`${DURATION}_sum`, downloads)).toBeGreaterThan(0);
  expect(rise('pathgate_http_bytes_total', { direction: 'sent' })).toBeGreaterThan(500_000);
  expect(rise('pathgate_cache_lookups_total', { result: 'hit' })).toBeGreaterThan(0);

  const buckets = after.find(`${DURATION}_bucket`, downloads);
  const counts = buckets.map(({ value }) => value);
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
  expect(buckets.at(-1)).toMatchObject({ labels: { le: '+Inf' }, value: 6 });
});

it('shows a request while it is under way, and as 499 when its client leaves', async () => {
  const upload = await beginPut(await putLink(tenant, 'left.bin'));
  expect((await scrape(server)).sum('pathgate_http_requests_in_flight')).toBe(2);
  await upload.cut();
  await eventually(async () => {
    const metrics = await scrape(server);
    expect(metrics.sum(REQUESTS, { method: 'PUT', status: '499' })).toBe(1);
    expect(metrics.sum('pathgate_http_requests_in_flight')).toBe(1);
  });
});

it('gains no series from new accounts, paths, routes or methods', async () => {
  async function visit(name, method) {
    const visitor = await createTenant(server);
    await visitor.upload(`/${name}`);
    await get(visitor.fileUrl(`/${name}-missing`), { as: visitor.key });
    await visitor.api('DELETE', `/api-keys/${name}`);
    await call(method, `${server.url}/v2/${name}`);
    const { samples } = await scrape(server);
    return samples
      .filter((each) => each.name.startsWith('pathgate_'))
      .map((each) => each.name + JSON.stringify(each.labels))
      .sort();
  }
  const series = await visit('first', 'PROPFIND');
  expect(await visit('second', 'PURGE')).toEqual(series);
});

it('has the metrics that the docs list, and no others of its own', async () => {
  const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
  expect(names((await scrape(server)).text, /^# TYPE (pathgate_\w+)/gm)).toEqual(
    names(readFileSync('docs/operations.md', 'utf8'), /^\| `(pathgate_\w+)`/gm),
  );
});
