import { execFile } from 'node:child_process';
import { copyFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import jsonwebtoken from 'jsonwebtoken';
import { get } from './support/http.js';
import { keyPair } from './support/keys.js';
import { sharedServer } from './support/tenant.js';

const node = (...args) =>
  promisify(execFile)(process.execPath, args).catch((error) => {
    throw new Error(error.stdout + error.stderr);
  });

let document;
let operations;

beforeAll(async () => {
  document = (await get(`${sharedServer.url}/openapi.json`)).body;
  operations = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, operation]) => ({
      ...operation,
      path,
      route: `${method} ${path}`,
    })),
  );
});

it.each([
  ['a summary', ({ summary }) => summary],
  [
    'an id of its own',
    (operation) =>
      operations.filter(({ operationId }) => operationId === operation.operationId).length === 1,
  ],
  ['the error shape', ({ responses }) => responses.default.content],
  [
    'each of its path parameters',
    ({ path, parameters }) =>
      [...path.matchAll(/\{(\w+)\}/g)].every(([, name]) =>
        parameters.some((each) => each.in === 'path' && each.name === name),
      ),
  ],
])('gives every operation %s', (_, holds) => {
  expect(operations.length).toBeGreaterThan(20);
  expect(operations.filter((operation) => !holds(operation)).map(({ route }) => route)).toEqual([]);
});

it('defines every schema that it refers to, and leaves none empty', () => {
  const { schemas } = document.components;
  const referred = [...JSON.stringify(document).matchAll(/#\/components\/schemas\/(\w+)/g)].map(
    ([, name]) => name,
  );
  expect(
    referred.filter((name) => Object.keys(schemas[name]?.properties ?? {}).length === 0),
  ).toEqual([]);
});

it.each(['/docs', '/docs/'])('serves %s and all that it loads', async (route) => {
  const page = sharedServer.url + route;
  const assets = [...(await get(page)).text.matchAll(/(?:src|href)="(.+?)"/g)].map(
    ([, link]) => new URL(link, page).href,
  );
  const answers = await Promise.all(assets.map((url) => get(url)));
  expect(answers.map(({ outcome }) => outcome)).toEqual(['200', '200', '200', '200']);
});

it('yields a typed client that compiles and runs the main job', async () => {
  const folder = resolve('build/generated-client');
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  await writeFile(`${folder}/openapi.json`, JSON.stringify(document));
  await copyFile('test/support/generated-client-job.ts', `${folder}/job.ts`);
  await node(
    'node_modules/.bin/swagger-typescript-api',
    'generate',
    '--module-name-first-tag',
    ...['-p', `${folder}/openapi.json`, '-o', folder, '-n', 'api.ts'],
  );
  await node(
    'node_modules/.bin/tsc',
    '--ignoreConfig',
    '--strict',
    '--module',
    'nodenext',
    `${folder}/job.ts`,
  );

  const { runMainJob } = await import(`${folder}/job.js`);
  const { publicKey, privateKey } = keyPair('rsa', { modulusLength: 2048 });
  const result = await runMainJob(
    sharedServer.adminKey,
    publicKey.export({ type: 'spki', format: 'pem' }),
    (claims) => jsonwebtoken.sign(claims, privateKey, { algorithm: 'RS256', expiresIn: 60 }),
  );
  expect(result).toMatchObject({
    algorithm: 'RS256',
    size: 11,
    text: 'typed bytes',
    refusal: { error: { code: 'permission_denied' } },
  });
});
