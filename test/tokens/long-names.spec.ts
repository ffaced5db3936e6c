import { randomBytes } from 'node:crypto';
import { everythingIn } from '../support/access.js';
import { finished } from '../support/files.js';
import { get, succeeded } from '../support/http.js';
import { sql } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const access = everythingIn('/');
/** Random, because PostgreSQL compresses an index entry before it measures it. */
const longName = () => randomBytes(2400).toString('base64url');

let tenant;
let certificate;
beforeEach(async () => {
  tenant = await createTenant();
  certificate = await tenant.addCertificate();
});

const user = (claims) => ({ as: certificate.jwt({ access, ...claims }) });
const query = (text, ...values) => sql(tenant.server.databaseUrl, text, [tenant.id, ...values]);

const WORK = {
  staged_uploads: async (caller) => {
    const started = await tenant.api('POST', '/uploads', { size: 9, path: '/a' }, caller);
    return `${tenant.base}/uploads/${succeeded(started).uploadId}/parts`;
  },
  file_jobs: async (caller) => {
    const started = await tenant.api('DELETE', '/files/batch', { files: ['/a'] }, caller);
    return (await finished(tenant, started, caller)).jobUrl;
  },
};

describe.each([
  ['staged_uploads', '403 permission_denied'],
  ['file_jobs', '404 not_found'],
])('%s', (table, refusal) => {
  it('belong to a user with a long sub, and not to one whose sub only starts alike', async () => {
    const sub = longName();
    const url = await WORK[table](user({ sub }));
    expect((await get(url, user({ sub, jti: 'newer' }))).outcome).toBe('200');
    expect((await get(url, user({ sub: `${sub}x` }))).outcome).toBe(refusal);
  });

  it.each(['a\0b', 'cut \ud83d'])('belong to a user whose sub and jti are %j', async (sub) => {
    const url = await WORK[table](user({ sub, jti: sub }));
    expect((await get(url, user({ sub }))).outcome).toBe('200');
  });

  it('are still found where an older release stored the long sub itself', async () => {
    const sub = 'a'.repeat(3200);
    const url = await WORK[table](user({ sub }));
    const owner = JSON.stringify([certificate.id, sub]);
    await query(`UPDATE ${table} SET owner = $2 WHERE account_id = $1`, owner);
    expect((await get(url, user({ sub }))).outcome).toBe('200');
  });
});

describe.each(['sub', 'jti'])('an unusual %s', (field) => {
  const open = async (name) => (await get(tenant.fileUrl('/a'), user({ [field]: name }))).outcome;
  // A variation selector does not count as a character, so this is 512 characters in 3,584 bytes.
  const withSelectors = Array.from({ length: 512 }, (_, at) =>
    String.fromCodePoint(0x20000 + at * 61, 0xfe0e + (at % 2)),
  ).join('');

  it.each([
    ['3,200 characters', longName()],
    ['characters of seven bytes', withSelectors],
    ['text with a NUL', 'a\0b'],
    ['text that was cut inside an emoji', 'cut \ud83d'],
  ])('of %s can be revoked', async (_, name) => {
    await tenant.upload('/a');
    expect(await open(name)).toBe('200');
    expect((await tenant.api('POST', '/revocations', { [field]: name })).outcome).toBe('201');
    expect([await open(name), await open(`${name}x`)]).toEqual(['403 revoked', '200']);
  });

  it('stays revoked where an older release stored the name itself', async () => {
    const name = '\u{20000}\ufe0f'.repeat(512);
    await query(`INSERT INTO revocations VALUES ($1, $2, now(), '2999-01-01')`, `${field}:${name}`);
    expect(await open(name)).toBe('403 revoked');
  });

  it('is refused if it is a large JWT, which the audit trail would keep', async () => {
    const name = certificate.jwt({ access, pad: longName() });
    const answer = await tenant.api('POST', '/revocations', { [field]: name });
    expect(answer.body.error.message).toContain('holds a credential');
  });
});
