import { put } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { beginPut, download, putLink, sha256 } from '../support/uploads.js';

const OLD = `"${sha256('old')}"`;
const LONG_AGO = 'Sat, 01 Jan 2000 00:00:00 GMT';

let tenant;
beforeEach(async () => {
  tenant = await createTenant();
  await tenant.upload('/a', 'old');
});

const putIf = (path, headers) => put(tenant.fileUrl(path), 'new', { as: tenant.key, headers });

it.each([
  [{ 'if-none-match': '*' }, '412 precondition_failed', 'old'],
  [{ 'if-none-match': `W/${OLD}` }, '412 precondition_failed', 'old'],
  [{ 'if-none-match': '"other"' }, '201', 'new'],
  [{ 'if-match': '*' }, '201', 'new'],
  [{ 'if-match': `"other", ${OLD}` }, '201', 'new'],
  [{ 'if-match': '"other"' }, '412 precondition_failed', 'old'],
  [{ 'if-unmodified-since': LONG_AGO }, '412 precondition_failed', 'old'],
  [{ 'if-unmodified-since': LONG_AGO, 'if-match': OLD }, '201', 'new'],
  [{ 'if-unmodified-since': 'no date' }, '201', 'new'],
])('PUT on a file that exists, with %j: %s', async (headers, outcome, content) => {
  expect((await putIf('/a', headers)).outcome).toBe(outcome);
  expect((await download(tenant, '/a')).text).toBe(content);
});

it.each([
  [{ 'if-none-match': '*' }, '201'],
  [{ 'if-match': '*' }, '412 precondition_failed'],
  [{ 'if-unmodified-since': LONG_AGO }, '201'],
])('PUT on a free path, with %j: %s', async (headers, outcome) => {
  expect((await putIf('/b', headers)).outcome).toBe(outcome);
});

it("takes a file's own Last-Modified for unmodified", async () => {
  const since = (await download(tenant, '/a')).headers['last-modified'];
  expect((await putIf('/a', { 'if-unmodified-since': since })).outcome).toBe('201');
});

it('judges the condition again at the commit', async () => {
  const slow = await beginPut(tenant.fileUrl('/a'), {
    as: tenant.key,
    headers: { 'if-match': OLD },
  });
  await tenant.upload('/a', 'quick');
  expect((await slow.finish('slow')).outcome).toBe('412 precondition_failed');
  expect((await download(tenant, '/a')).text).toBe('quick');
});

it('holds across chunks, and lets the last one be repeated', async () => {
  const chunk = async (url, range) =>
    (await put(url, 'x', { headers: { 'content-range': `bytes ${range}`, 'if-none-match': '*' } }))
      .outcome;
  const [free, taken] = [await putLink(tenant, 'b'), await putLink(tenant, 'c')];
  expect([await chunk(free, '0-0/2'), await chunk(taken, '0-0/2')]).toEqual(['202', '202']);
  await tenant.upload('/c', 'quick');
  expect(await chunk(taken, '1-1/2')).toBe('412 precondition_failed');
  expect([await chunk(free, '1-1/2'), await chunk(free, '1-1/2')]).toEqual(['201', '201']);
});

it('gives up a chunked upload that fails at the commit, so no progress query completes it', async () => {
  const url = await putLink(tenant, 'b');
  const chunk = (range) => ({
    headers: { 'content-range': `bytes ${range}`, 'if-none-match': '*' },
  });
  expect((await put(url, 'x', chunk('0-0/5'))).outcome).toBe('202');
  const last = await beginPut(url, chunk('1-4/5'));
  await tenant.upload('/b', 'quick');
  expect((await last.finish('slow')).outcome).toBe('412 precondition_failed');

  const progress = await put(url, '', { headers: { 'content-range': 'bytes */5' } });
  expect([progress.outcome, progress.body.data.received]).toEqual(['202', []]);
  expect((await download(tenant, '/b')).text).toBe('quick');
});

it('does not let a writer test guesses of the content or of its date', async () => {
  const url = await putLink(tenant, 'a');
  const guesses = [
    { 'if-match': OLD },
    { 'if-match': '"other"' },
    { 'if-unmodified-since': LONG_AGO },
  ];
  for (const headers of guesses) {
    const answer = await put(url, 'new', { headers });
    expect(answer.outcome).toBe('403 permission_denied');
  }
});
