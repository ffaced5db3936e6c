// Requests are made from the OpenAPI document, so a new route is fuzzed without an edit here.
import fc from 'fast-check';
import { everythingIn } from '../support/access.js';
import { call, get, succeeded } from '../support/http.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const REQUESTS_PER_ROUTE = 60;
const ODD_TEXT = [
  ...[
    '',
    ' ',
    '\0',
    'a\0b',
    '\ud800',
    '\u202e',
    '😀',
    "'; --",
    '%',
    '\\',
    '__proto__',
    'constructor',
  ],
  ...['/', '/a.txt', '/a/', '/../a', '/\0', 'e30.e30.', 'http://127.0.0.1/%ff', 'x'.repeat(3000)],
  ...['9'.repeat(30), '2035-02-30', '9999-12-31T23:59:59-23:59'],
];
const ODD_NUMBERS = [0, -1, 1, 0.5, 2 ** 31, 2 ** 53 - 1, 1e15, 1e21, -1e308];
const oddText = fc.constantFrom(...ODD_TEXT);
const junk = fc.oneof(
  oddText,
  fc.constantFrom(...ODD_NUMBERS, null, true, [], [null], [[]], {}, { toString: 1, length: 1 }),
  fc.jsonValue({ maxDepth: 2 }),
);
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 7 }, rare);

let server;
let document;

beforeAll(async () => {
  server = await startServer({ TRUST_PROXY: '1', LOG_LEVEL: 'error' });
  document = (await get(`${server.url}/openapi.json`)).body;
});
afterAll(() => server?.stop());

/** Mostly what the schema asks for, so that a request gets past its first check. */
function valuesOf(schema, depth = 0) {
  const { $ref, allOf, oneOf, example } = schema;
  if (depth > 12) return junk;
  if ($ref) return valuesOf(document.components.schemas[$ref.split('/').pop()], depth + 1);
  if (allOf || oneOf) return fc.oneof(...(allOf ?? oneOf).map((each) => valuesOf(each, depth + 1)));
  const typed = typedValuesOf(schema, depth);
  return mostly(example === undefined ? typed : fc.oneof(fc.constant(example), typed), junk);
}

function typedValuesOf({ type, properties, required = [], items, enum: values }, depth) {
  if (values) return fc.constantFrom(...values);
  if (items) return fc.array(valuesOf(items, depth + 1), { maxLength: 2 });
  if (properties) {
    const fields = Object.entries(properties).map(([name, field]) => {
      const value = valuesOf(field, depth + 1);
      return [
        name,
        required.includes(name)
          ? value
          : fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, value),
      ];
    });
    return fc.record(Object.fromEntries(fields));
  }
  if (type === 'string') return fc.oneof(fc.constantFrom('/a.txt', 'a'), oddText);
  if (type === 'object') return fc.dictionary(oddText, junk, { maxKeys: 2 });
  return type === 'boolean' ? fc.boolean() : fc.constantFrom(...ODD_NUMBERS);
}

const escaped = (value) =>
  encodeURIComponent(JSON.stringify(value).replace(/^"|"$/g, '').replaceAll('\\u0000', '\0'));

function requestsFor(path, { parameters, requestBody }, accountId) {
  const inQuery = parameters.filter((parameter) => parameter.in === 'query');
  const query = typedValuesOf(
    {
      properties: Object.fromEntries(inQuery.map(({ name, schema }) => [name, schema])),
      required: inQuery.filter(({ required }) => required).map(({ name }) => name),
    },
    0,
  );
  const schema = requestBody?.content['application/json']?.schema;
  const segment = fc.oneof(fc.constantFrom('raw', '0'), junk);
  return fc
    .tuple(segment, query, schema ? valuesOf(schema) : fc.constant(undefined))
    .map(([name, fields, json]) => {
      const target = path
        .replace('{accountId}', accountId)
        .replace(/\{\w+\}/g, () => escaped(name));
      const pairs = Object.entries(fields).filter(([, value]) => value !== undefined);
      return {
        target: `${target}?${pairs.map(([key, value]) => `${key}=${escaped(value)}`).join('&')}`,
        json,
      };
    });
}

async function credentialFor(rule, { apiKey }) {
  if (rule !== 'sirv-client') return rule === 'admin' ? server.adminKey : apiKey.key;
  const json = { clientId: apiKey.id, clientSecret: apiKey.key };
  return succeeded(await call('POST', `${server.url}/v2/token`, { json })).token;
}

const isFault = ({ status, body }) => status >= 500 && body?.error.code !== 'not_supported';

it('no request to any route causes a fault', async () => {
  const faults = [];
  let [sent, accepted] = [0, 0];
  for (const [path, item] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(item)) {
      const tenant = await createTenant(server);
      await tenant.upload('/a.txt');
      const as = await credentialFor(operation['x-requires'], tenant);
      const requests = requestsFor(path, operation, tenant.id);
      const numRuns = operation.requestBody ? REQUESTS_PER_ROUTE : REQUESTS_PER_ROUTE / 4;
      for (const { target, json } of fc.sample(requests, { seed: 500, numRuns })) {
        const headers = { 'x-forwarded-for': `fd00::${++sent}` };
        const answer = await call(method.toUpperCase(), server.url + target, { as, json, headers });
        if (isFault(answer))
          faults.push(`${method} ${target} ${JSON.stringify(json)}`.slice(0, 500));
        if (answer.status < 300 && json) accepted++;
      }
    }
  }
  expect({ faults, logged: server.output().match(/^.*"level":"error".*$/gm) }).toEqual({
    faults: [],
    logged: null,
  });
  expect(accepted).toBeGreaterThan(100);
}, 300_000);

it('no claim or header of a well-signed JWT causes a fault', async () => {
  const tenant = await createTenant(server);
  await tenant.upload('/a.txt');
  const { jwt } = await tenant.addCertificate();
  const names = 'exp iat nbf sub jti iss aud accountId access allowedOrigins keyId'.split(' ');
  const changes = fc.tuple(fc.dictionary(fc.constantFrom(...names), junk, { maxKeys: 2 }), junk);

  const outcomes = new Set();
  for (const [index, [claims, kid]] of fc.sample(changes, { seed: 501, numRuns: 200 }).entries()) {
    const as = jwt({ access: everythingIn('/'), ...claims }, { header: { kid } });
    const options = { as, headers: { 'x-forwarded-for': `fd01::${index}` } };
    outcomes.add((await get(tenant.fileUrl('/a.txt'), options)).status);
    outcomes.add((await tenant.api('POST', '/signatures', { filename: 'a.txt' }, options)).status);
  }
  expect([...outcomes].sort()).toEqual([200, 401, 403]);
});
