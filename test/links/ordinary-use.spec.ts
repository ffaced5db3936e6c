import { childrenOf, everythingIn } from '../support/access.js';
import { call, get, put } from '../support/http.js';
import { OFFLINE_FORMATS } from '../support/offline-links.js';
import { createTenant } from '../support/tenant.js';

const NAMES = [
  ...['log 07-31.json', 'log+07-31.json', 'a+b.txt', 'a b.txt', 'a%20b.txt', 'take#2.txt'],
  ...['报告.pdf', 'why?.txt', '100%.txt', "Ann's (1)&amp;2.txt", 'back\\slash.txt'],
];
const [COMPOSED, DECOMPOSED] = ['NFC', 'NFD'].map((form) => 'Menü.pdf'.normalize(form));

let tenant;
let token;

const SIGNERS = {
  ...Object.fromEntries(
    Object.entries(OFFLINE_FORMATS).map(([format, sign]) => [
      `an offline ${format}`,
      (name) => sign(tenant.apiKey, tenant.fileUrl(''), `/${name}`),
    ]),
  ),
  ...Object.fromEntries(
    ['sig', 'enc', 'jwt'].map((format) => [
      `an issued ${format}`,
      (filename) => tenant.sign({ filename, format }),
    ]),
  ),
  'an issued plain': (filename) => tenant.sign({ filename }),
  'a policy': (filename) => tenant.sign({ filename }, { as: token }),
  'a token': (name) => `${tenant.fileUrl(`/${name}`)}?token=${token}`,
};
const CHANGEABLE = Object.entries(SIGNERS).filter(([kind]) => !kind.endsWith('sig'));

beforeAll(async () => {
  tenant = await createTenant();
  token = await tenant.issueToken({ access: everythingIn('/') });
  for (const filename of [...NAMES, DECOMPOSED, 'a$b~c.txt']) {
    const { status } = await put(await tenant.sign({ filename, method: 'put' }), filename);
    expect(status).toBe(201);
  }
});

describe.each(Object.entries(SIGNERS))('%s link', (_, sign) => {
  it('opens each awkward name as its own file', async () => {
    const texts = NAMES.map(async (name) => (await get(await sign(name))).text);
    expect(await Promise.all(texts)).toEqual(NAMES);
  });

  it('finds one file under both Unicode spellings', async () => {
    for (const name of [COMPOSED, DECOMPOSED]) {
      expect((await get(await sign(name))).text).toBe(DECOMPOSED);
    }
  });

  it("answers HEAD with GET's headers, a range, and a conditional request", async () => {
    const link = await sign('a+b.txt');
    const [whole, head] = [await get(link), await call('HEAD', link)];
    const { etag } = whole.headers;
    expect(head.headers).toMatchObject({ etag, 'content-length': '7' });
    expect((await get(link, { headers: { range: 'bytes=-3' } })).text).toBe('txt');
    expect((await get(link, { headers: { 'if-none-match': etag } })).status).toBe(304);
    expect((await get(link.slice(0, -5), { headers: { 'if-none-match': etag } })).status).toBe(403);
  });
});

describe.each(CHANGEABLE)('%s link still works', (_, sign) => {
  it.each([
    ['re-escaped by a proxy', (link) => link.replace('~', '%7E')],
    ['unescaped by a proxy', (link) => link.replace('%24', '$')],
    ['with a parameter before ours', (link) => link.replace('?', '?utm_source=mail&')],
    ['with a parameter after ours', (link) => `${link}&utm_source=mail`],
    ['mailed as HTML', (link) => link.replace('?', '?a=b&').replaceAll('&', '&amp;')],
  ])('%s', async (_, change) => {
    const link = await sign('a$b~c.txt');
    expect(change(link)).not.toBe(link);
    expect((await get(change(link))).text).toBe('a$b~c.txt');
  });
});

it('matches a grant in one Unicode spelling with a link in the other', async () => {
  await tenant.upload(`/${COMPOSED}.d/a.txt`);
  const as = await tenant.issueToken({ access: childrenOf(`/${DECOMPOSED}.d`) });
  const link = await tenant.sign({ folder: `${COMPOSED}.d`, filename: 'a.txt' }, { as });
  expect((await get(link.replace('%C3%BC', 'u%CC%88'))).outcome).toBe('200');
});
