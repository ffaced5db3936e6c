// The main job, told call by call against a throwaway server.
//   npm run demo [-- --photo holiday.jpg] [--megabytes 2048]
import assert from 'node:assert/strict';
import { createHash, generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { request } from 'node:http';
import { Readable } from 'node:stream';
import { parseArgs } from 'node:util';
import jwt from 'jsonwebtoken';
import sharp from 'sharp';
import { directChildren } from '../dist/signing/index.js';
import { startServer } from '../test/support/server.js';

const ORIGIN = 'https://app.example.com';
const { values: options } = parseArgs({
  options: { photo: { type: 'string' }, megabytes: { type: 'string', default: '2048' } },
});

const say = (text) => console.log(`\n== ${text}`);
const shorten = (text) => text.replace(/[\w.+/\\-]{90,}/g, (run) => `${run.slice(0, 40)}...`);

/** Makes a call, prints it and its answer, and checks the status. A file's answer is its digest. */
async function call(status, method, url, { as, json, body, origin = ORIGIN } = {}) {
  console.log(shorten(`> ${method} ${url}${json ? ` ${JSON.stringify(json)}` : ''}`));
  const headers = { origin, ...(as && { authorization: `Bearer ${as}` }) };
  const response = await new Promise((resolve, reject) => {
    const outgoing = request(url, { method, headers }, resolve).on('error', reject);
    Readable.from(body ?? (json ? [JSON.stringify(json)] : [])).pipe(outgoing);
  });

  const answer = response.headers['content-type']?.startsWith('application/json')
    ? JSON.parse(Buffer.concat(await response.toArray()).toString())
    : await digestOf(response);
  console.log(
    shorten(`< ${response.statusCode} ${JSON.stringify(answer.error ?? answer.data ?? answer)}`),
  );
  assert.equal(response.statusCode, status);
  return answer;
}

async function digestOf(chunks) {
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of chunks) bytes += (hash.update(chunk), chunk.length);
  return { bytes, sha256: hash.digest('hex') };
}

async function samplePhoto() {
  if (options.photo) return readFile(options.photo);
  const noise = { type: 'gaussian', mean: 128, sigma: 30 };
  return sharp({ create: { width: 2016, height: 1512, channels: 3, noise } })
    .blur(2)
    .jpeg()
    .toBuffer();
}

async function tellStory({ url, adminKey }) {
  const createTenant = (name) =>
    call(201, 'POST', `${url}/v2/accounts`, { as: adminKey, json: { name } });

  say('An admin creates a tenant');
  const tenant = await createTenant('Example Inc');

  say('The tenant uploads the public half of an RSA-4096 key');
  const { publicKey, privateKey } = generateKeyPairSync('rsa', {
    modulusLength: 4096,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  await call(201, 'POST', `${url}/v2/accounts/${tenant.id}/certificates`, {
    as: tenant.apiKey.key,
    json: { publicKey },
  });

  say('Its backend signs a JWT for the files directly in /users/ann');
  const claims = {
    sub: 'ann',
    accountId: tenant.id,
    allowedOrigins: [ORIGIN],
    access: {
      pathPermissions: directChildren('/users/ann', { downloadFile: ['*'], createFile: true }),
    },
  };
  console.log(JSON.stringify(claims));
  const token = jwt.sign(claims, privateKey, { algorithm: 'RS256', expiresIn: '1h' });
  const sign = (status, json, origin) =>
    call(status, 'POST', `${url}/signatures`, { as: token, json, origin });

  const photo = await samplePhoto();
  const megabyte = randomBytes(1024 ** 2);
  const files = {
    'photo.jpg': [photo],
    'large.bin': Array(Number(options.megabytes)).fill(megabyte),
  };
  for (const [filename, chunks] of Object.entries(files)) {
    say(`With that JWT a client uploads ${filename} by a signed PUT, and reads it by a signed GET`);
    const file = { folder: 'users/ann', filename };
    await call(201, 'PUT', (await sign(200, { ...file, method: 'put' })).url, { body: chunks });
    assert.deepEqual(await call(200, 'GET', (await sign(200, file)).url), await digestOf(chunks));
    console.log('The same bytes came back.');
  }

  say("The neighbour's folder is refused");
  await sign(403, { folder: 'users/anna', filename: 'photo.jpg' });
  say('So is a grandchild path');
  await sign(403, { folder: 'users/ann/archive', filename: 'photo.jpg' });
  say('So is another origin');
  await sign(403, { folder: 'users/ann', filename: 'photo.jpg' }, 'https://example.net');
  say('So is another tenant');
  const other = await createTenant('Other Ltd');
  await call(403, 'GET', `${url}/${other.id}/raw/users/ann/photo.jpg`, { as: token });
}

const server = await startServer({ DATABASE_URL: '' });
process.once('SIGINT', () => server.stop().then(() => process.exit(130)));
try {
  await tellStory(server);
  say('Done. The server and its data are removed.');
} finally {
  await server.stop();
}
