// Sets up what the cases need, through the public API.
import { generateKeyPairSync, sign } from 'node:crypto';
import { promisify } from 'node:util';

async function send(method, url, credential, body) {
  const headers = { authorization: `Bearer ${credential}` };
  const answer = await fetch(url, { method, headers, body });
  if (!answer.ok) throw new Error(`Set-up failed with ${answer.status}: ${await answer.text()}`);
  return answer.json();
}

export async function createTenant({ url, adminKey }, publicKey) {
  const { id, apiKey } = await send('POST', `${url}/v2/accounts`, adminKey, '{"name": "Bench"}');
  const base = `${url}/v2/accounts/${id}`;
  const post = (route, json) => send('POST', base + route, apiKey.key, JSON.stringify(json));
  const fileUrl = (path) => `${url}/${id}/raw${path}`;
  if (publicKey) await post('/certificates', { publicKey });
  return {
    id,
    base,
    key: apiKey.key,
    post,
    fileUrl,
    upload: (path, body) => send('PUT', fileUrl(path), apiKey.key, body),
    link: async (filename, terms) => (await post('/signatures', { filename, ...terms })).url,
  };
}

/** `make(index)` for each index, a few at a time. */
export async function times(count, make) {
  const made = [];
  let next = 0;
  const work = async () => {
    for (let index = next++; index < count; index = next++) made[index] = await make(index);
  };
  await Promise.all(Array.from({ length: 8 }, work));
  return made;
}

/** RS256-4096 tokens, each for another user, that may download the children of `folder`. */
export async function signTokens(count, folder) {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 4096 });
  const encode = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
  const iat = Math.floor(Date.now() / 1000);
  const permissions = { read: { file: { downloadFile: ['*'] } } };
  const access = { pathPermissions: [{ match: { path: folder, scope: 'Children' }, permissions }] };

  const tokens = await times(count, async (index) => {
    const claims = { sub: `user-${index}`, jti: `jti-${index}`, iat, exp: iat + 86_400, access };
    const signed = `${encode({ alg: 'RS256', typ: 'JWT' })}.${encode(claims)}`;
    const signature = await promisify(sign)('sha256', Buffer.from(signed), privateKey);
    return `${signed}.${signature.toString('base64url')}`;
  });
  return { tokens, publicKey: publicKey.export({ type: 'spki', format: 'pem' }) };
}
