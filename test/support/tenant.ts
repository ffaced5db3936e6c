import jsonwebtoken from 'jsonwebtoken';
import { call, put, succeeded } from './http.js';
import { keyPair } from './keys.js';

/** The server that the run shares. A test that stops it or floods it starts its own instead. */
export const sharedServer = JSON.parse(process.env.TEST_SERVER);

export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
export const encodePath = (path) => path.split('/').map(encodeURIComponent).join('/');

/** A new account, with shortcuts that act with its first secret key unless given another `as`. */
export async function createTenant(server = sharedServer, settings = undefined) {
  const json = { name: 'Test', settings };
  const { id, apiKey } = succeeded(
    await call('POST', `${server.url}/v2/accounts`, { as: server.adminKey, json }),
  );
  const base = `${server.url}/v2/accounts/${id}`;
  const api = (method, route, json, options) =>
    call(method, base + route, { as: apiKey.key, json, ...options });
  const fileUrl = (path, slug = 'raw') => `${server.url}/${id}/${slug}${encodePath(path)}`;

  return {
    server,
    id,
    base,
    apiKey,
    key: apiKey.key,
    api,
    fileUrl,
    update: async (changes) => succeeded(await api('PATCH', '', changes, { as: server.adminKey })),
    createKey: async (fields, options) =>
      succeeded(await api('POST', '/api-keys', { type: 'secret', ...fields }, options)),
    issueToken: async (fields, options) =>
      succeeded(await api('POST', '/tokens', { sub: 'ann', access: {}, ...fields }, options)).token,
    /** The URL of a signed link. */
    sign: async (fields, options) =>
      succeeded(await api('POST', '/signatures', fields, options)).url,
    upload: async (path, body = `content of ${path}`, headers = undefined) =>
      succeeded(await put(fileUrl(path), body, { as: apiKey.key, headers })).data,

    /** Uploads a fresh P-256 key. The certificate's `jwt(claims, options)` signs with it. */
    async addCertificate(fields) {
      const pair = keyPair('ec', { namedCurve: 'P-256' });
      const publicKey = pair.publicKey.export({ type: 'spki', format: 'pem' });
      const certificate = succeeded(await api('POST', '/certificates', { publicKey, ...fields }));
      // As text, so that the library neither adds claims nor refuses the bad ones that tests need.
      const jwt = (claims, options) =>
        jsonwebtoken.sign(JSON.stringify({ exp: inSeconds(600), ...claims }), pair.privateKey, {
          algorithm: 'ES256',
          ...options,
        });
      return { ...certificate, jwt };
    },
  };
}
