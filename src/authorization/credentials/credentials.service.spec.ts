import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parseFileUrl } from '../../file-urls/file-url.js';
import { sirvJwt } from '../../signing/sirv-jwt.js';
import { Credentials } from './credentials.service.js';
import { SirvJwtReader } from './sirv-jwt.reader.js';

const TOKENS = 1000;
const HEADER_BYTES = 30_000;

function heapInUse() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

it('keeps a verified token without the header that it was cut from', () => {
  const key = { id: 'k', type: 'secret', secrets: { jwtSecret: 'a secret of some length' } };
  const tenant = { version: 1, settings: {}, keys: new Map([[key.id, key]]) };
  const credentials = new Credentials([new SirvJwtReader()]);
  const read = (index) => {
    const token = sirvJwt(key.secrets.jwtSecret, `/${index}`, 1_900_000_000);
    const header = Buffer.from('x'.repeat(HEADER_BYTES) + token).toString();
    return credentials.read(
      { source: 'header', value: header.slice(HEADER_BYTES), url: {} },
      tenant,
    );
  };

  const before = heapInUse();
  const grants = Array.from({ length: TOKENS }, (_, index) => read(index));
  expect(heapInUse() - before).toBeLessThan((TOKENS * HEADER_BYTES) / 3);
  expect(read(0)).toBe(grants[0]);
});

it('takes a new format, in a query parameter of its own, from one more reader', () => {
  const grant = { id: 'ticket' };
  const reader = { kind: 'link', sources: ['?ticket'], read: ({ value }) => ({ ...grant, value }) };
  const credentials = new Credentials([new SirvJwtReader(), reader]);
  const url = parseFileUrl({ hostAndPrefix: 'files.test' }, '/Kq7mW2x/raw/a.txt?w=1&ticket=T');

  const found = credentials.findForFile(url, { authorization: 'Bearer other' }, true);
  expect(credentials.read(found, { version: 1 })).toEqual({ ...grant, value: 'T' });
});

describe('the cache', () => {
  const [one, other] = ['Kq7mW2x', 'Zr8nX3y'].map((id) => ({ id, version: id }));
  let reads;
  const cacheOf = (kind, source, grantOf = () => ({})) => {
    reads = 0;
    const read = (_, tenant) => ({ ...grantOf(tenant), read: ++reads });
    return new Credentials([{ kind, sources: [source], read }]);
  };

  it('keeps a link from its second use on', () => {
    const credentials = cacheOf('link', '?ticket');
    const url = parseFileUrl({ hostAndPrefix: 'files.test' }, '/Kq7mW2x/raw/a.txt?ticket=T');
    const read = () => credentials.read(credentials.findForFile(url, {}, true), one).read;
    expect([read(), read(), read(), read()]).toEqual([1, 2, 2, 2]);
  });

  it('keeps the same token apart for two accounts', () => {
    const credentials = cacheOf('token', 'header');
    const read = (tenant) => credentials.read({ source: 'header', value: 'same' }, tenant).read;
    expect([one, other, one, other].map(read)).toEqual([1, 2, 1, 2]);
  });

  it("counts a short token's large grant, and evicts only within its account", () => {
    const large = 'x'.repeat(128 * 1024);
    const credentials = cacheOf('token', 'header', (tenant) => (tenant === one ? { large } : {}));
    const read = (tenant, value) => credentials.read({ source: 'header', value }, tenant).read;
    read(other, 'quiet');
    for (let index = 0; index < 300; index++) read(one, String(index));
    expect([read(other, 'quiet'), read(one, '299'), read(one, '0')]).toEqual([1, 301, 302]);
  });
});
