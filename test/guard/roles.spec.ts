import { everythingIn } from '../support/access.js';
import { call } from '../support/http.js';
import { createTenant, sharedServer } from '../support/tenant.js';

let tenant;
let callers;

beforeAll(async () => {
  tenant = await createTenant();
  await tenant.upload('/a.txt');
  const access = everythingIn('/');
  const token = (await tenant.addCertificate()).jwt({ access, accountId: tenant.id });
  callers = {
    admin: { as: sharedServer.adminKey },
    manager: { as: tenant.key },
    limited: { as: (await tenant.createKey({ access })).key },
    public: { as: (await tenant.createKey({ type: 'public', access })).key },
    token: { as: token },
    issued: { as: await tenant.issueToken({ access }) },
    pair: { as: tenant.key, headers: { 'authorization-token': token } },
  };
});

const MANAGERS = ['admin', 'manager'];
const SIGNERS = ['manager', 'limited', 'token', 'issued', 'pair'];
const MEMBERS = ['manager', 'limited', 'public', 'token', 'issued', 'pair'];

it.each([
  ['GET', '/v2/accounts', ['admin']],
  ['POST', '/v2/accounts', ['admin'], { name: 'Other' }],
  ['PATCH', '{A}', ['admin'], {}],
  ['GET', '{A}', MANAGERS],
  ['GET', '{A}/api-keys', MANAGERS],
  ['POST', '{A}/api-keys', MANAGERS, { type: 'public' }],
  ['GET', '{A}/certificates', MANAGERS],
  ['GET', '{A}/audit-events', MANAGERS],
  ['POST', '{A}/signing-keys/rotate', MANAGERS],
  ['POST', '{A}/tokens', ['manager', 'limited'], { sub: 'ann', access: {} }],
  ['POST', '/signatures', SIGNERS, { filename: 'a.txt' }],
  ['GET', '{A}/files/details?filePath=/a.txt', MEMBERS],
])('%s %s is for %j', async (...[method, route, expected, json]) => {
  const url = sharedServer.url + route.replace('{A}', `/v2/accounts/${tenant.id}`);
  const admitted = [];
  for (const [name, caller] of Object.entries(callers)) {
    const { status, outcome } = await call(method, url, { ...caller, json });
    if (status < 300) admitted.push(name);
    else expect([name, outcome]).toEqual([name, '403 permission_denied']);
  }
  expect(admitted).toEqual(expected);
});

it.each([
  ['', ['admin']],
  ['/api-keys/11111111', MANAGERS],
  ['/certificates/cert_1', MANAGERS],
])('DELETE {A}%s is refused to all but %j', async (route, allowed) => {
  for (const [name, caller] of Object.entries(callers)) {
    if (allowed.includes(name)) continue;
    const { outcome } = await tenant.api('DELETE', route, undefined, caller);
    expect([name, outcome]).toEqual([name, '403 permission_denied']);
  }
});

it('gives the admin key no file', async () => {
  const answer = await call('GET', tenant.fileUrl('/a.txt'), callers.admin);
  expect(answer.outcome).toBe('403 invalid_credential');
});
