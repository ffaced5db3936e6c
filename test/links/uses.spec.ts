import { call, get, put } from '../support/http.js';
import { tally } from '../support/links.js';
import { createTenant } from '../support/tenant.js';

const PATH = '/ann/a.txt';
let tenant;

const race = async (count, send) =>
  Promise.all(Array.from({ length: count }, (_, index) => send(index)));

beforeAll(async () => {
  tenant = await createTenant();
  await tenant.upload(PATH, 'hello');
});

it.each([1, 7])('lets exactly %d of 40 racing downloads through', async (maxUses) => {
  const url = await tenant.sign({ filename: PATH, maxUses });
  const answers = await race(40, (index) => get(`${url}&spelling=${index}`));
  expect(tally(answers)).toEqual({ 200: maxUses, '403 used_up': 40 - maxUses });
});

it('stores exactly one of 12 racing uploads', async () => {
  const url = await tenant.sign({ filename: '/ann/b.txt', method: 'put', maxUses: 1 });
  const answers = await race(12, (index) => put(url, `upload ${index}`));
  expect(tally(answers)).toEqual({ 201: 1, '403 used_up': 11 });
  expect((await get(tenant.fileUrl('/ann/b.txt'), { as: tenant.key })).text).toBe(
    `upload ${answers.findIndex(({ status }) => status === 201)}`,
  );
});

it('keeps one count for all the files under a folder link, and spends none on a miss', async () => {
  await tenant.upload('/ann/c.txt');
  const url = await tenant.sign({ folder: 'ann', prefix: true, maxUses: 1 });
  expect((await get(`${url}missing.txt`)).outcome).toBe('404 not_found');
  expect((await call('HEAD', `${url}a.txt`)).outcome).toBe('200');
  expect((await get(`${url}a.txt`)).outcome).toBe('200');
  expect((await get(`${url}c.txt`)).outcome).toBe('403 used_up');
});
