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
