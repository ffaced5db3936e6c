import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { childrenOf } from '../support/access.js';
import { call, get, put } from '../support/http.js';
import { createTenant, inSeconds, sharedServer } from '../support/tenant.js';

const access = childrenOf('/docs');
let tenant;
let jwt;

beforeAll(async () => {
  tenant = await createTenant();
  ({ jwt } = await tenant.addCertificate());
});

const shape = (code) => ({ error: { code, message: expect.stringMatching(/^\S.* .*[.?]$/) } });
const onBothSurfaces = (as) =>
  Promise.all([
    get(`${tenant.base}/files/details?filePath=/docs/none.txt`, { as }),
    get(tenant.fileUrl('/docs/none.txt'), { as }),
  ]);

it.each([
  ['credential_missing', 401, 401, () => undefined],
  ['invalid_credential', 401, 403, () => 'nonsense'],
  ['invalid_payload', 401, 403, () => jwt({ access, exp: undefined })],
  ['signature_mismatch', 401, 403, () => jwt({ access }).replace(/[^.]+$/, 'A'.repeat(86))],
  ['expired', 401, 403, () => jwt({ access, exp: inSeconds(-1) })],
  ['not_yet_valid', 401, 403, () => jwt({ access, nbf: inSeconds(300) })],
  ['expiry_too_far', 401, 403, () => jwt({ access, exp: inSeconds(31 * 86_400) })],
  ['permission_denied', 403, 403, () => jwt({})],
  ['origin_not_allowed', 403, 403, () => jwt({ access, allowedOrigins: [] })],
])('%s is %i on an API route and %i on a file URL', async (code, onApi, onFile, credential) => {
  const answers = await onBothSurfaces(credential());
  expect(answers.map(({ status }) => status)).toEqual([onApi, onFile]);
  for (const { status, body, headers } of answers) {
    expect(body).toEqual(shape(code));
    expect(headers).toMatchObject({
      'x-auth-result': code,
      'x-request-id': expect.stringMatching(/^req_/),
      'cache-control': 'no-store',
    });
    expect(headers['www-authenticate']).toBe(status === 401 ? 'Bearer' : undefined);
  }
});

it('tells only a caller with the right that nothing is there', async () => {
  for (const { status, body, headers } of await onBothSurfaces(jwt({ access }))) {
    expect([status, body, headers['x-auth-result']]).toEqual([404, shape('not_found'), undefined]);
  }
});

it('treats an unknown account like a private one', async () => {
  const [api, file] = [
    `${sharedServer.url}/v2/accounts/1111111`,
    `${sharedServer.url}/1111111/raw/a`,
  ];
  const answers = [await get(api, { as: tenant.key }), await get(file, { as: tenant.key })];
  expect([...answers, await get(api), await get(file)].map(({ outcome }) => outcome)).toEqual([
    '401 invalid_credential',
    '403 invalid_credential',
    '401 credential_missing',
    '401 credential_missing',
  ]);
});

it('adds data and message on /signatures and PUT', async () => {
  const answers = [
    await call('POST', `${sharedServer.url}/signatures`),
    await put(tenant.fileUrl('/a'), ''),
  ];
  for (const { body } of answers) {
    expect(body).toMatchObject({
      ...shape('credential_missing'),
      data: null,
      message: body.error.message,
    });
  }
});

it.each([
  ['GET', '/nowhere', '404 not_found'],
  ['PUT', '/v2/accounts', '404 not_found'],
  ['GET', '/v2/accounts/%ff', '400 invalid_request'],
  ['DELETE', '/1111111/raw/a', '405 method_not_allowed'],
  ['GET', '/1111111/raw/a?token=a&signature=b', '400 invalid_request'],
])('%s %s is %s', async (method, target, expected) => {
  const { outcome, body } = await call(method, sharedServer.url + target);
  expect([outcome, body]).toEqual([expected, shape(expected.slice(4))]);
});

it('answers what is not HTTP in the same shape', async () => {
  const socket = connect(new URL(sharedServer.url).port, '127.0.0.1');
  socket.write(`GET /${tenant.id}/raw/my file.txt HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`);
  const [head, body] = (await text(socket)).split('\r\n\r\n');
  expect(head).toMatch(/^HTTP\/1.1 400 /);
  expect(JSON.parse(body)).toEqual(shape('invalid_request'));
});

describe('a JSON body', () => {
  const send = (body, headers) => tenant.api('POST', '/api-keys', undefined, { body, headers });
  const REQUEST = '{"type": "public", "name": "Zoë"}';

  it.each([
    ['labelled as text', REQUEST, { 'content-type': 'text/plain' }],
    ['labelled as a form', REQUEST, { 'content-type': 'application/x-www-form-urlencoded' }],
    ['with a byte-order mark', `\ufeff${REQUEST}`, {}],
    ['in UTF-16', Buffer.from(`\ufeff${REQUEST}`, 'utf16le'), {}],
  ])('is read %s', async (_, body, headers) => {
    expect((await send(body, headers)).body.name).toBe('Zoë');
  });

  it.each([
    ['cut short', '{"jwtSecret": "hunter2'],
    ['in Latin-1', Buffer.from(REQUEST, 'latin1')],
    ['an array', '["hunter2"]'],
  ])('is refused, and not quoted, when it is %s', async (_, body) => {
    const answer = await send(body);
    expect(answer.outcome).toBe('400 invalid_request');
    expect(Object.keys(answer.body.error.details)).toEqual(['body']);
    expect(answer.text).not.toContain('hunter2');
  });

  it('has each of its bad fields named', async () => {
    const { body } = await send('{"name": 7, "colour": "red", "expires_at": 1, "__proto__": {}}');
    const { details } = body.error;
    expect(Object.keys(details).sort()).toEqual([
      '__proto__',
      'colour',
      'expires_at',
      'name',
      'type',
    ]);
    expect(details.expires_at).toContain('spelled expiresAt');
  });
});
