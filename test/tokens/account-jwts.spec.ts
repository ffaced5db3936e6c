import { access, childrenOf, entry, everythingIn, READ, WRITE } from '../support/access.js';
import { call, eventually, get, put } from '../support/http.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';

const DOCS = childrenOf('/docs');
const APP = 'https://app.example.com';
const DENIED = '403 permission_denied';
const slugs = (...downloadFile) => ({ read: { file: { downloadFile } } });

let tenant;
let jwt;
let file;

beforeAll(async () => {
  tenant = await createTenant();
  ({ jwt } = await tenant.addCertificate());
  file = tenant.fileUrl('/docs/a');
  for (const path of ['/docs', '/docs/a', '/docs/old/a', '/docs2/a']) await tenant.upload(path);
});

const read = async (options, url = file) => (await get(url, options)).outcome;
const cookieOf = (token) => ({ cookie: `theme=dark; access-token-${tenant.id}=${token}` });

describe('claims', () => {
  it.each([
    ['only exp and access', () => ({}), '200'],
    ['claims of its own', () => ({ role: { admin: true }, iss: 7, keyId: 'x' }), '200'],
    ['a numeric sub and a fractional exp', () => ({ sub: 17, exp: inSeconds(60) + 0.5 }), '200'],
    ['iat and nbf six seconds ahead', () => ({ iat: inSeconds(6), nbf: inSeconds(6) }), '200'],
    ['iat and nbf 30 s ahead', () => ({ iat: inSeconds(30), nbf: inSeconds(30) }), '200'],
    ['iat a minute ahead', () => ({ iat: inSeconds(60) }), '403 not_yet_valid'],
    ['nbf a minute ahead', () => ({ nbf: inSeconds(60) }), '403 not_yet_valid'],
    ['exp this second', () => ({ exp: inSeconds(0) }), '403 expired'],
    ['exp maxTokenTtl ahead', () => ({ exp: inSeconds(2_592_000) }), '200'],
    ['exp a minute later', () => ({ exp: inSeconds(2_592_060) }), '403 expiry_too_far'],
    ['exp as text', () => ({ exp: String(inSeconds(60)) }), '403 invalid_payload'],
    ['this account', () => ({ accountId: tenant.id }), '200'],
    ['another account', () => ({ accountId: '1111111' }), '403 invalid_payload'],
    ['no access', () => ({ access: undefined }), DENIED],
    ['one origin in place of a list', () => ({ allowedOrigins: APP }), '403 invalid_payload'],
  ])('a token with %s', async (_, claims, expected) => {
    expect(await read({ as: jwt({ access: DOCS, ...claims() }) })).toBe(expected);
  });

  it.each([
    [
      'exp in milliseconds',
      () => jwt({ exp: Date.now(), iat: Date.now() }),
      'expiry_too_far',
      'milliseconds',
    ],
    ['JSON quotes', () => JSON.stringify(jwt({})), 'invalid_credential', 'quotes'],
    ['a second Bearer', () => `Bearer ${jwt({})}`, 'invalid_credential', 'extra "Bearer"'],
    ['an extension', () => jwt({}, { header: { crit: ['b64'] } }), 'invalid_credential', 'crit'],
    [
      'a misspelt permission',
      () => jwt({ access: childrenOf('/docs', { write: { file: { deletefile: false } } }) }),
      'invalid_payload',
      'access.pathPermissions[0].permissions.write.file.deletefile',
    ],
  ])('the refusal of %s names the cause', async (_, make, code, cause) => {
    for (const { body } of [
      await get(`${file}?token=${encodeURIComponent(make())}`),
      await tenant.api('POST', '/signatures', { filename: 'docs/a' }, { as: make() }),
    ]) {
      expect(body.error).toMatchObject({ code, message: expect.stringContaining(cause) });
    }
  });

  it('a token that was verified once still expires', async () => {
    const as = await eventually(async () => {
      const token = jwt({ access: DOCS, exp: Date.now() / 1000 + 0.5 });
      expect(await read({ as: token })).toBe('200');
      return token;
    });
    await eventually(async () => expect(await read({ as })).toBe('403 expired'));
  });

  it('a token that was verified once lends its signature to no other payload', async () => {
    const as = jwt({ access: DOCS });
    const [header, , signature] = as.split('.');
    const wider = jwt({ access: everythingIn('/') }).split('.')[1];
    expect(await read({ as })).toBe('200');
    expect(await read({ as: `${header}.${wider}.${signature}` })).toBe('403 signature_mismatch');
    expect(await read({ as })).toBe('200');
  });

  it('a token that was verified once opens no other account', async () => {
    const as = jwt({ access: DOCS });
    const other = await createTenant();
    await other.addCertificate();
    expect(await read({ as })).toBe('200');
    expect(await read({ as }, other.fileUrl('/docs/a'))).toBe('403 signature_mismatch');
  });

  it('a token that was verified once follows a lower maxTokenTtl', async () => {
    const as = jwt({ access: DOCS });
    expect(await read({ as })).toBe('200');
    await tenant.update({ settings: { maxTokenTtl: 60 } });
    const outcome = await read({ as });
    await tenant.update({ settings: { maxTokenTtl: 2_592_000 } });
    expect(outcome).toBe('403 expiry_too_far');
  });

  it('a route that names no account needs accountId', async () => {
    const options = { as: jwt({ access: DOCS }), json: { filename: 'docs/a' } };
    const answer = await call('POST', `${sharedServer.url}/signatures`, options);
    expect(answer.outcome).toBe('401 invalid_payload');
    expect(answer.body.message).toContain('accountId');
  });
});

describe('where it is sent', () => {
  it('the query and the cookie open downloads, and nothing else', async () => {
    const token = jwt({ access: DOCS });
    const headers = cookieOf(token);
    const details = `${tenant.base}/files/details?filePath=/docs/a`;
    const answers = [
      await get(`${file}?token=${token}`),
      await get(file, { headers }),
      await put(`${file}?token=${token}`, 'x'),
      await put(file, 'x', { headers }),
      await get(`${details}&token=${token}`, { headers }),
    ];
    expect(answers.map(({ outcome }) => outcome)).toEqual([
      '200',
      '200',
      DENIED,
      '401 credential_missing',
      '401 credential_missing',
    ]);
  });

  it('the URL wins over the header, and the header over the cookie, good or bad', async () => {
    const good = jwt({ access: DOCS });
    expect(await read({ as: 'bad', headers: cookieOf('bad') }, `${file}?token=${good}`)).toBe(
      '200',
    );
    expect(await read({ as: good }, `${file}?token=bad`)).toBe('403 invalid_credential');
    expect(await read({ as: good, headers: cookieOf('bad') })).toBe('200');
    expect(await read({ as: 'bad', headers: cookieOf(good) })).toBe('403 invalid_credential');
  });

  it('an API key works in neither the query nor the cookie', async () => {
    const { body } = await get(`${file}?token=${tenant.key}`);
    expect(body.error.message).toContain('An API key goes in "Authorization: Bearer"');
    expect(await read({ headers: cookieOf(tenant.key) })).toBe('403 invalid_credential');
  });
});

describe('permissions', () => {
  it.each([
    ['This of /docs', access(entry('/docs', 'This', READ)), ['/docs']],
    ['Children of /docs/', childrenOf('/docs/'), ['/docs/a']],
    ['Grandchildren+ of /docs', access(entry('/docs', 'Grandchildren+', READ)), ['/docs/old/a']],
    ['Children of the root', childrenOf('/'), ['/docs']],
    [
      'a tree with a closed folder',
      access(...everythingIn('/docs').pathPermissions, entry('/docs/old', 'Children', slugs())),
      ['/docs', '/docs/a'],
    ],
  ])('%s opens just its files', async (_, granted, expected) => {
    const as = jwt({ access: granted });
    const opened = [];
    for (const path of ['/docs', '/docs/a', '/docs/old/a', '/docs2/a']) {
      if ((await read({ as }, tenant.fileUrl(path))) === '200') opened.push(path);
    }
    expect(opened).toEqual(expected);
  });

  it.each([
    ['downloadFile', slugs('raw')],
    ['getFileDetails', { read: { file: { getFileDetails: true } } }],
    ...['createFile', 'overwriteFile', 'deleteFile'].map((name) => [
      name,
      { write: { file: { [name]: true } } },
    ]),
  ])('%s allows its own operation and no other', async (name, permissions) => {
    const path = `/${name}/a`;
    await tenant.upload(path);
    const as = jwt({ access: childrenOf(`/${name}`, permissions) });
    const answers = {
      downloadFile: await get(tenant.fileUrl(path), { as }),
      getFileDetails: await get(`${tenant.base}/files/details?filePath=${path}`, { as }),
      createFile: await put(tenant.fileUrl(`${path}2`), 'x', { as }),
      overwriteFile: await put(tenant.fileUrl(path), 'x', { as }),
      deleteFile: await call('DELETE', `${tenant.base}/files?filePath=${path}`, { as }),
    };
    expect(Object.keys(answers).filter((each) => answers[each].outcome !== DENIED)).toEqual([name]);
    expect(answers[name].status).toBeLessThan(300);
  });

  it.each([
    [['ra*'], 'raw', '200'],
    [['ra'], 'raw', DENIED],
    [['raw'], 'image', DENIED],
    [['image'], 'image', DENIED],
    [['image', 'raw'], 'image', '200'],
  ])('the slugs %j, for a text file under %s: %s', async (list, slug, expected) => {
    const as = jwt({ access: childrenOf('/docs', slugs(...list)) });
    expect(await read({ as }, tenant.fileUrl('/docs/a', slug))).toBe(expected);
  });
});

it.each([
  [{ origin: APP }, '200'],
  [{ origin: 'https://a.b.example.org' }, '200'],
  [{ referer: `${APP}/albums?page=2` }, '200'],
  [{ origin: 'https://example.org' }, '403 origin_not_allowed'],
  [{ origin: 'https://example.net', referer: `${APP}/` }, '403 origin_not_allowed'],
  [{ origin: 'null', referer: `${APP}/` }, '403 origin_not_allowed'],
  [{}, '403 origin_not_allowed'],
])('a token with allowedOrigins, sent with %j: %s', async (headers, expected) => {
  const as = jwt({
    access: DOCS,
    allowedOrigins: ['HTTPS://App.example.com:443/', 'https://*.example.org'],
  });
  expect(await read({ as, headers })).toBe(expected);
});

describe('beside an API key', () => {
  const pair = (key, claims, headers) => ({
    as: key,
    headers: { 'authorization-token': jwt(claims), ...headers },
  });
  const publicKey = async (fields) => (await tenant.createKey({ type: 'public', ...fields })).key;

  it.each([
    ['the token allows what the key does not', {}, DOCS, '200'],
    ['the token allows what the key denies', childrenOf('/docs', slugs()), DOCS, '200'],
    ['the token denies, however shallow', DOCS, everythingIn('/', slugs()), DENIED],
    ['the token lists other slugs', DOCS, childrenOf('/docs', slugs('thumb')), DENIED],
    ['the key answers what the token leaves out', DOCS, childrenOf('/docs', WRITE), '200'],
    ['neither states it', {}, {}, DENIED],
  ])('%s', async (_, ofKey, ofToken, expected) => {
    expect(await read(pair(await publicKey({ access: ofKey }), { access: ofToken }))).toBe(
      expected,
    );
  });

  it('both origin lists apply', async () => {
    const origins = [APP, 'https://key.test', 'https://token.test'];
    const key = await publicKey({ allowedOrigins: [APP, origins[1]] });
    const claims = { access: DOCS, allowedOrigins: [APP, origins[2]] };
    const outcomes = await Promise.all(
      origins.map((origin) => read(pair(key, claims, { origin }))),
    );
    expect(outcomes).toEqual(['200', '403 origin_not_allowed', '403 origin_not_allowed']);
  });

  it('both must be good', async () => {
    expect(await read(pair(tenant.key, { exp: inSeconds(-1) }))).toBe('403 expired');
    for (const first of [`${tenant.key}x`, jwt({ access: DOCS }), undefined]) {
      expect(await read(pair(first, { access: DOCS }))).toBe('403 invalid_credential');
    }
  });

  it("links are signed with the token's rights alone", async () => {
    const sign = (filename) =>
      tenant.api('POST', '/signatures', { filename }, pair(tenant.key, { access: DOCS }));
    expect(await read({}, (await sign('docs/a')).body.url)).toBe('200');
    expect((await sign('docs2/a')).outcome).toBe(DENIED);
  });
});
