import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { sirvJwt } from '../../signing/sirv-jwt.js';
import { CredentialReader } from './credentials.service.js';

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
  const reader = new CredentialReader(
    { derive: () => Buffer.alloc(32) },
    { assertNotThrottled() {} },
  );
  const read = (index) => {
    const token = sirvJwt(key.secrets.jwtSecret, `/${index}`, 1_900_000_000);
    const header = Buffer.from('x'.repeat(HEADER_BYTES) + token).toString();
    return reader.readAnyJwt(tenant, header.slice(HEADER_BYTES), '127.0.0.1');
  };

  const before = heapInUse();
  const grants = Array.from({ length: TOKENS }, (_, index) => read(index));
  expect(heapInUse() - before).toBeLessThan((TOKENS * HEADER_BYTES) / 3);
  expect(read(0)).toBe(grants[0]);
});
