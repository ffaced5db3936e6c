// Fills a server of the release with one of everything that it stores or signs, and returns the
// checks that a later version must pass on that data (see ../checks.ts). No check depends on another.
import { createHash, generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import jsonwebtoken from 'jsonwebtoken';
import pg from 'pg';
import sharp from 'sharp';
import { READ_AT, WRITTEN_AT } from '../clock.js';

const TEXT = 'Written by format version 1.';
const FILE = '/docs/报告 1.txt';
const ORIGIN = 'https://app.example.com';
const PART_BYTES = 8 * 1024 * 1024;

const ALL = {
  read: {
    file: { downloadFile: ['*'], getFileDetails: true },
    folder: { listFolderChildren: true },
  },
  write: { file: { createFile: true, overwriteFile: true, deleteFile: true } },
};
const NO_DELETING = { write: { file: { deleteFile: false } } };

const entries = (path, permissions) =>
  ['This', 'Children', 'Grandchildren+'].map((scope) => ({ match: { path, scope }, permissions }));
const accessTo = (path, ...more) => ({ pathPermissions: [...entries(path, ALL), ...more] });
const sha256 = (text) => createHash('sha256').update(text).digest('hex');

const step = (request, outcome, more) => ({ request, expected: { outcome, ...more } });
const opens = (request, text = TEXT) => step(request, '200', { text });

/** It kills the server, since that is how its jobs are left unfinished. */
export async function populate(server, settings) {
  const client = createClient(server, settings);
  return {
    ...(await credentials(client)),
    ...(await revocations(client)),
    ...(await records(client)),
    ...(await uploads(client)),
    ...(await jobs(client, server)),
  };
}

function createClient(server, { PUBLIC_URL, ADMIN_KEY }) {
  async function send({ method = 'GET', url, as, json, body = JSON.stringify(json), headers }) {
    const { pathname, search } = new URL(url);
    const response = await fetch(server.url + pathname + search, {
      method,
      body,
      headers: { ...(as && { authorization: `Bearer ${as}` }), ...headers },
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${pathname} gave ${response.status}: ${text}`);
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    return { headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  async function createAccount(name, settings) {
    const url = `${PUBLIC_URL}/v2/accounts`;
    const created = await send({ method: 'POST', url, as: ADMIN_KEY, json: { name, settings } });
    const { id, apiKey } = created.body;
    const { key } = apiKey;
    const request = (method, route, json, as = key) => ({
      method,
      url: `${url}/${id}${route}`,
      as,
      json,
    });
    const api = async (...args) => (await send(request(...args))).body;
    const fileUrl = (path, slug = 'raw') => encodeURI(`${PUBLIC_URL}/${id}/${slug}${path}`);

    return {
      id,
      apiKey,
      request,
      api,
      fileUrl,
      download: (path, as = key) => ({ url: fileUrl(path), as }),
      details: (path) => request('GET', `/files/details?filePath=${encodeURIComponent(path)}`),
      upload: (path, body = TEXT) => send({ method: 'PUT', url: fileUrl(path), as: key, body }),
      sign: async (fields, as) => (await api('POST', '/signatures', fields, as)).url,
      createKey: (fields) => api('POST', '/api-keys', { type: 'secret', ...fields }),
      issueToken: async (fields) => (await api('POST', '/tokens', fields)).token,
      revoke: (fields) => api('POST', '/revocations', fields),

      async addCertificate(algorithm, fields) {
        const { publicKey, privateKey } = generateKeyPairSync(
          algorithm === 'RS256' ? 'rsa' : 'ec',
          {
            ...(algorithm === 'RS256' ? { modulusLength: 2048 } : { namedCurve: 'P-256' }),
            publicKeyEncoding: { type: 'spki', format: 'pem' },
            privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
          },
        );
        const certificate = await api('POST', '/certificates', { publicKey, ...fields });
        const times = { iat: WRITTEN_AT, exp: WRITTEN_AT + 3600 };
        const jwt = (claims) =>
          jsonwebtoken.sign({ ...times, ...claims }, privateKey, { algorithm });
        return { id: certificate.id, jwt };
      },
    };
  }

  return { send, createAccount, publicUrl: PUBLIC_URL, adminKey: ADMIN_KEY };
}

async function credentials({ send, createAccount, publicUrl }) {
  const account = await createAccount('Credentials');
  const { id, apiKey, download, fileUrl, sign } = account;
  await account.upload(FILE);
  await account.upload('/other.txt');
  const filename = FILE;
  const access = accessTo('/docs');
  const from = (request) => ({ ...request, headers: { origin: ORIGIN } });
  const opensDocsOnly = (as) => [
    opens(download(FILE, as)),
    step(download('/other.txt', as), '403 permission_denied'),
  ];

  const limitedKey = await account.createKey({ access });
  const publicKey = await account.createKey({ type: 'public', access, allowedOrigins: [ORIGIN] });
  const rsa = await account.addCertificate('RS256');
  const ec = await account.addCertificate('ES256', { maxAccess: access, defaultAccess: access });
  const jwt = rsa.jwt({ sub: 'ann', access });
  const beforeRotation = await account.issueToken({ sub: 'ann', access });
  await account.api('POST', '/signing-keys/rotate');
  const issued = await account.issueToken({ sub: 'ann', access });
  const session = await send({
    method: 'POST',
    url: `${publicUrl}/v2/token`,
    json: { clientId: apiKey.id, clientSecret: apiKey.key },
  });
  const cookie = await send({
    method: 'PUT',
    url: `${publicUrl}/api/v1/access_tokens/${id}`,
    json: { accessToken: jwt },
  });

  const limited = await sign({ filename, allowedOrigins: [ORIGIN], downloadAs: 'report.txt' });
  const putLink = await sign({
    filename: 'inbox/new.txt',
    method: 'put',
    maxSize: 5,
    contentTypes: ['text/plain'],
    overwrite: false,
  });
  const put = (url, body, type = 'text/plain') => ({
    method: 'PUT',
    url,
    body,
    headers: { 'content-type': type },
  });
  const usedUp = await sign({ filename, maxUses: 1 });
  const partlyUsed = await sign({ filename, maxUses: 2 });
  for (const url of [usedUp, partlyUsed]) await send({ url });

  return {
    'a secret key works': [opens(download(FILE))],
    'a limited secret key keeps its limits': opensDocsOnly(limitedKey.key),
    'a public key keeps its origins': [
      opens(from(download(FILE, publicKey.key))),
      step(download(FILE, publicKey.key), '403 origin_not_allowed'),
    ],
    'a JWT verifies by its RSA certificate': opensDocsOnly(jwt),
    'an EC certificate keeps its defaultAccess': opensDocsOnly(ec.jwt({})),
    'an EC certificate keeps its maxAccess': opensDocsOnly(ec.jwt({ access: accessTo('/') })),
    'an issued token works': opensDocsOnly(issued),
    'an issued token of the previous signing key works': opensDocsOnly(beforeRotation),
    'the stored signing key issues new tokens': [
      step(account.request('POST', '/tokens', { sub: 'bob', access }), '201'),
    ],
    'a Sirv session token works': [
      step(
        {
          method: 'POST',
          url: `${publicUrl}/v2/files/jwt`,
          as: session.body.token,
          json: { filename, expiresIn: 60 },
        },
        '200',
      ),
    ],
    'an access cookie works': [
      opens({
        url: fileUrl(FILE),
        headers: { cookie: cookie.headers.get('set-cookie').split(';')[0] },
      }),
    ],
    'a plain link works': [opens({ url: await sign({ filename }) })],
    'a plain link uploads': [
      step(put(await sign({ filename: 'inbox/plain.txt', method: 'put' }), 'new'), '201'),
      opens(download('/inbox/plain.txt'), 'new'),
    ],
    'a sig link works': [opens({ url: await sign({ filename, format: 'sig' }) })],
    'an enc link works': [opens({ url: await sign({ filename, format: 'enc' }) })],
    'a Sirv ?jwt= link works': [opens({ url: await sign({ filename, format: 'jwt' }) })],
    'a ?token= link works': [opens({ url: `${fileUrl(FILE)}?token=${jwt}` })],
    'a link that a JWT asked for works': [opens({ url: await sign({ filename }, jwt) })],
    'a folder link works': [
      opens({ url: (await sign({ folder: 'docs', prefix: true })) + encodeURI('报告 1.txt') }),
    ],
    'a download link keeps its limits': [
      step(from({ url: limited }), '200', {
        text: TEXT,
        headers: { 'content-disposition': 'attachment; filename="report.txt"' },
      }),
      step({ url: limited }, '403 origin_not_allowed'),
    ],
    'an upload link keeps its limits': [
      step(put(putLink, 'too long'), '413 too_large'),
      step(put(putLink, 'a,b', 'text/csv'), '415 unsupported_type'),
      step(put(putLink, 'fits'), '201'),
      step(put(putLink, 'again'), '403 permission_denied'),
    ],
    'a link ends at its expiry': [
      step({ url: await sign({ filename, maxUses: 1, expiry: READ_AT - 1 }) }, '403 expired'),
    ],
    'a used-up link stays used up': [step({ url: usedUp }, '403 used_up')],
    'a partly used link has only its last use': [
      opens({ url: partlyUsed }),
      step({ url: partlyUsed }, '403 used_up'),
    ],
  };
}

async function revocations({ createAccount }) {
  const account = await createAccount('Revocations');
  const { download, revoke, sign } = account;
  await account.upload(FILE);
  const filename = FILE;
  const access = accessTo('/docs');
  const { jwt } = await account.addCertificate('ES256');
  const checks = {};

  // Each format has its own way of naming a link in the list of revocations.
  const formats = {
    plain: {},
    policy: { downloadAs: 'report.txt' },
    sig: { format: 'sig' },
    enc: { format: 'enc' },
    jwt: { format: 'jwt' },
  };
  for (const [format, fields] of Object.entries(formats)) {
    const url = await sign({ filename, ...fields });
    const other = await sign({ filename, ...fields, expiresIn: 7200 });
    await revoke({ url });
    checks[`a revoked ${format} link stays revoked`] = [
      // An enc link tells its holder no reason, so the manager asks for it too.
      step({ url }, format === 'enc' ? '403 invalid_credential' : '403 revoked'),
      step(account.request('POST', '/decisions', { url }), '200', { body: { code: 'revoked' } }),
      opens({ url: other }),
    ];
  }

  const token = jwt({ sub: 'ann', access });
  for (const [kind, revocation, revoked, other] of [
    ['token', { token }, token, jwt({ sub: 'ann', jti: 'kept', access })],
    ['jti', { jti: 'lost' }, jwt({ jti: 'lost', access }), jwt({ jti: 'kept', access })],
    ['sub', { sub: 'bob' }, jwt({ sub: 'bob', access }), jwt({ sub: 'bob', iat: READ_AT, access })],
  ]) {
    const url = await sign({ filename }, revoked);
    await revoke(revocation);
    checks[`a revoked ${kind} stays revoked, with its links`] = [
      step(download(FILE, revoked), '403 revoked'),
      step({ url }, '403 revoked'),
      opens(download(FILE, other)),
    ];
  }
  return checks;
}

async function records({ send, createAccount, adminKey }) {
  const account = await createAccount('Records', { maxFileSize: 100_000, sharedCacheTtl: 60 });
  const { api, request, fileUrl, sign } = account;
  const domain = 'cdn.example.com';
  const create = { width: 40, height: 20, channels: 3, background: 'red' };
  await account.upload('/pictures/red.png', await sharp({ create }).png().toBuffer());
  await account.upload('/public/a.txt');
  await send({
    ...request('POST', '/uploads/binary?filePath=/tagged.txt&tag=draft&originalFileName=a.txt'),
    headers: { 'x-upload-metadata': '{"by": "ann"}' },
    body: TEXT,
  });
  await api('PUT', '/profiles/thumb', { options: { w: 10, format: 'webp' } });
  const permissions = { file: { downloadFile: ['raw'] } };
  await api('PUT', '/folders', {
    folderPath: '/public',
    folderSettings: {
      description: { set: true, value: 'For everyone' },
      publicPermissions: { set: true, value: [{ scope: 'Children', permissions }] },
    },
  });
  await account.createKey({ name: 'a "quote" and a \\N', expiresAt: '2101-01-01T00:00:00Z' });
  await account.addCertificate('ES256', { name: 'Backend', issuer: ORIGIN, audience: 'files' });
  await account.issueToken({ sub: 'ann', access: {} });
  await account.revoke({ sub: 'bob' });
  const locked = await sign({ filename: 'pictures/red.png', options: { format: 'jpg' } });
  await api('PATCH', '', { domains: [domain] }, adminKey);

  const suspended = await createAccount('Suspended');
  await suspended.api('PATCH', '', { status: 'suspended' }, adminKey);

  const readsTheSame = async (read) => step(read, '200', { body: (await send(read)).body });
  const hasType = (read, type) => step(read, '200', { headers: { 'content-type': type } });

  return {
    'an account keeps its settings and usage': [await readsTheSame(request('GET', ''))],
    'a suspended account stays suspended': [
      step(suspended.download(FILE), '403 account_suspended'),
    ],
    'API keys, certificates and signing keys are listed as before': [
      await readsTheSame(request('GET', '/api-keys')),
      await readsTheSame(request('GET', '/certificates')),
      await readsTheSame(request('GET', '/jwks.json')),
    ],
    'files keep their details': [
      await readsTheSame(account.details('/tagged.txt')),
      await readsTheSame(account.details('/pictures/red.png')),
      await readsTheSame(request('GET', '/folders/list?folderPath=/&recursive=true')),
    ],
    'a public folder stays public, and no other is': [
      await readsTheSame(request('GET', '/folders?folderPath=/public')),
      opens({ url: fileUrl('/public/a.txt') }),
      step({ url: fileUrl('/tagged.txt') }, '401 credential_missing'),
    ],
    'an image profile applies': [
      await readsTheSame(request('GET', '/profiles/thumb')),
      hasType({ url: fileUrl('/pictures/red.png', 'thumb'), as: account.apiKey.key }, 'image/webp'),
    ],
    'a link keeps its locked image options': [hasType({ url: locked }, 'image/jpeg')],
    'a custom domain serves its files and links': [
      opens({ url: `https://${domain}/public/a.txt` }),
      opens({ url: await sign({ filename: 'tagged.txt', format: 'sig' }) }),
    ],
    'the audit trail is kept, and goes on': [
      await readsTheSame(request('GET', '/audit-events')),
      step(request('POST', '/revocations', { jti: 'later' }), '201'),
      step(request('GET', '/audit-events?limit=1'), '200', {
        body: { items: [{ action: 'revocation.created', target: 'jti:later' }] },
      }),
    ],
  };
}

async function uploads({ send, createAccount }) {
  const account = await createAccount('Uploads');
  const { api, request, download } = account;

  // Only the first chunk states the type, so the file has it only if the stored one is read.
  const url = await account.sign({ filename: 'chunked.bin', method: 'put', maxUses: 1 });
  const chunk = (range, body, headers) => ({
    method: 'PUT',
    url,
    body,
    headers: { 'content-range': `bytes ${range}/12`, ...headers },
  });
  await send(chunk('0-6', 'Hello, ', { 'content-type': 'text/x-greeting' }));

  // Only the short last part is sent, which keeps the archive small.
  const { jwt } = await account.addCertificate('ES256');
  const access = { ...accessTo('/ann'), tagPermissions: { write: ['draft'] } };
  const owner = jwt({ sub: 'ann', access });
  const refreshed = jwt({ sub: 'ann', access, iat: READ_AT });
  const described = {
    mime: 'text/x-parts',
    originalFileName: 'original.txt',
    metadata: { by: 'ann' },
    tags: ['draft'],
  };
  const size = PART_BYTES + TEXT.length;
  const begun = await api(
    'POST',
    '/uploads',
    { path: '/ann/parts.bin', size, ...described },
    owner,
  );
  const parts = `/uploads/${begun.uploadId}/parts`;
  const last = await api('GET', `${parts}/1`, undefined, owner);
  const sent = await send({ method: 'PUT', url: last.uploadUrl, body: TEXT });
  await api('PUT', `${parts}/1`, { etag: sent.headers.get('etag') }, owner);
  const first = 'a'.repeat(PART_BYTES);
  const firstLink = begun.uploadParts.first.uploadUrl;

  return {
    'an unfinished chunked upload can be finished': [
      step(chunk('*', ''), '202', { body: { received: [[0, 6]] } }),
      step(chunk('7-11', 'world'), '201', { body: { type: 'text/x-greeting' } }),
      opens(download('/chunked.bin'), 'Hello, world'),
    ],
    'an unfinished multipart upload can be finished by its owner, with its part link': [
      step(request('GET', parts, undefined, jwt({ sub: 'bob', access })), '403 permission_denied'),
      step(request('GET', parts, undefined, owner), '200', { body: { remainingUploadParts: [0] } }),
      step({ method: 'PUT', url: firstLink, body: 'a', repeatBody: PART_BYTES }, '200'),
      step(request('PUT', `${parts}/0`, { etag: sha256(first) }, refreshed), '200', {
        body: { status: 'Completed', etag: sha256(first + TEXT) },
      }),
      step(account.details('/ann/parts.bin'), '200', { body: { size, ...described } }),
      step(
        { ...download('/ann/parts.bin'), headers: { range: `bytes=${PART_BYTES - 1}-` } },
        '206',
        {
          text: `a${TEXT}`,
        },
      ),
    ],
  };
}

/**
 * The release runs one step of one job at a time. So while a copy waits for a locked row in its
 * second step, every later job stays in the queue, until the server is killed.
 */
async function jobs({ send, createAccount, publicUrl, adminKey }, server) {
  const copier = await createAccount('Running job');
  const names = Array.from({ length: 105 }, (_, index) => String(100 + index));
  await copier.upload('/seed');
  for (const name of names) {
    await copier.api('POST', '/files/copy', { source: '/seed', destination: `/from/${name}` });
  }
  const lockedPath = `/to/${names.at(-1)}`;
  await copier.upload(lockedPath, 'to be replaced');

  const account = await createAccount('Waiting jobs');
  const { api, download, revoke } = account;
  const closed = entries('/ann/limited/closed', NO_DELETING);
  const signer = await account.addCertificate('ES256');
  const capped = await account.addCertificate('ES256', { maxAccess: accessTo('/ann', ...closed) });
  const removedSigner = await account.addCertificate('ES256');
  const removedKey = await account.createKey({ type: 'public' });
  const access = accessTo('/ann');
  const jwt = (sub, claims) => signer.jwt({ sub, access, ...claims });
  const [kept, guarded] = ['/ann/kept.txt', '/ann/limited/closed/a.txt'];
  for (const path of [kept, guarded, '/ann/old.txt', '/ann/old/a.txt']) await account.upload(path);
  await revoke({ sub: 'returned' });
  const deleted = await createAccount('Deleted');
  await deleted.upload(FILE);

  const start = async (request) => (await send(request)).body.jobUrl;
  const ends = (url, as, body) => ({
    request: { url, as },
    expected: { status: 200, body },
    poll: true,
  });
  const succeeds = (url, as, summary) => ends(url, as, { status: 'Succeeded', summary });
  const fails = (url, as, code) => ends(url, as, { status: 'Failed', error: { code } });
  const deleteKept = (as) => account.request('DELETE', '/files/batch', { files: [kept] }, as);
  const deleteLimited = (as) =>
    account.request(
      'DELETE',
      '/folders',
      { folderPath: '/ann/limited', deleteVirtualFolders: false },
      as,
    );

  const database = await lockFile(server, copier.id, lockedPath);
  try {
    const running = await start(
      copier.request('POST', '/folders/copy', { source: '/from', destination: '/to' }),
    );
    await waitUntilBlocking(database);

    await start(deleteKept(removedSigner.jwt({ access })));
    const copy = {
      source: kept,
      destination: '/ann/copy.txt',
      metadata: { value: { copied: true } },
    };
    const expiring = jwt('ann', { exp: READ_AT - 1 });
    const copying = await start(
      account.request('POST', '/files/copy/batch', { files: [copy] }, expiring),
    );
    const files = ['/ann/old.txt', '/ann/absent.txt'];
    const deletingFiles = await start(account.request('DELETE', '/files/batch', { files }));
    const deletingFolder = await start(
      account.request('DELETE', '/folders', { folderPath: '/ann/old' }),
    );
    const returned = await account.issueToken({ sub: 'returned', access });
    const afterRevocation = await start(
      account.request('DELETE', '/files/batch', { files: ['/ann/absent.txt'] }, returned),
    );
    const limitedToken = jwt('ann', { access: accessTo('/ann', ...closed) });
    const limited = await start(deleteLimited(limitedToken));
    const cappedToken = capped.jwt({ access });
    const overCeiling = await start(deleteLimited(cappedToken));
    const token = jwt('by-token');
    const revoked = {
      token: await start(deleteKept(token)),
      jti: await start(deleteKept(jwt('by-jti', { jti: 'lost' }))),
      sub: await start(deleteKept(jwt('by-sub'))),
    };
    const ofRemovedKey = await start({
      ...deleteKept(removedKey.key),
      headers: { 'authorization-token': jwt('by-key') },
    });

    for (const fields of [{ token }, { jti: 'lost' }, { sub: 'by-sub' }]) await revoke(fields);
    await api('DELETE', `/api-keys/${removedKey.id}`);
    await api('DELETE', `/certificates/${removedSigner.id}`);
    await deleted.api('DELETE', '', undefined, adminKey);

    const first = (await send({ url: running, as: copier.apiKey.key })).body;
    const next = (await send({ url: copying, as: expiring })).body;
    await server.kill('SIGKILL');
    // After 15 s the blocked query is given up, and the queue moves on.
    if (first.status !== 'Running' || first.summary.files === 0 || next.status !== 'Pending') {
      throw new Error('The jobs went on before the server was killed. Try on a less busy machine.');
    }

    const { key } = account.apiKey;
    const revokedChecks = Object.entries(revoked).map(([kind, url]) => [
      `a waiting job fails if its ${kind} was revoked`,
      [fails(url, jwt(`by-${kind}`, { iat: READ_AT }), 'revoked'), opens(download(kept))],
    ]);
    const accounts = `${publicUrl}/v2/accounts`;
    const sameId = { name: 'Again', id: deleted.id };
    return {
      'a half-done job goes on, and counts each file once': [
        succeeds(running, copier.apiKey.key, { files: names.length, missing: 0 }),
        opens(copier.download(`/to/${names[0]}`)),
        opens(copier.download(lockedPath)),
      ],
      'a waiting job copies files, though its token has expired': [
        succeeds(copying, jwt('ann'), { files: 1 }),
        step(account.details(copy.destination), '200', { body: { metadata: { copied: true } } }),
      ],
      'a waiting job deletes files': [
        succeeds(deletingFiles, key, { files: 1, missing: 1 }),
        step(download('/ann/old.txt'), '404 not_found'),
      ],
      'a waiting job deletes a folder': [
        succeeds(deletingFolder, key, { files: 1 }),
        step(download('/ann/old/a.txt'), '404 not_found'),
      ],
      'a waiting job runs if its token is newer than the revocation of its sub': [
        succeeds(afterRevocation, returned, { missing: 1 }),
      ],
      "a waiting job keeps to its token's rights": [
        fails(limited, limitedToken, 'permission_denied'),
        opens(download(guarded)),
      ],
      "a waiting job keeps to its certificate's maxAccess": [
        fails(overCeiling, cappedToken, 'permission_denied'),
        opens(download(guarded)),
      ],
      ...Object.fromEntries(revokedChecks),
      'a waiting job fails if its API key was deleted': [
        fails(ofRemovedKey, jwt('by-key'), 'invalid_credential'),
        opens(download(kept)),
      ],
      // No credential can read that job any more, so this waits for the one queued after it.
      'a waiting job does nothing if its certificate was deleted': [
        succeeds(copying, jwt('ann'), { files: 1 }),
        opens(download(kept)),
      ],
      'a deleted account is still removed, which frees its id': [
        {
          ...step({ method: 'POST', url: accounts, as: adminKey, json: sameId }, '201'),
          poll: true,
        },
      ],
    };
  } finally {
    await database.end();
  }
}

/** Holds a file's row in the release's embedded database, until the connection ends. */
async function lockFile({ dataDir }, accountId, path) {
  const host = join(dataDir, 'postgres');
  const database = new pg.Client({
    host,
    port: 5432,
    user: 'pathgate',
    database: 'postgres',
    ssl: false,
  });
  // The database ends with the server that is killed.
  database.on('error', () => undefined);
  await database.connect();
  await database.query('BEGIN');
  await database.query('SELECT FROM files WHERE account_id = $1 AND path = $2 FOR UPDATE', [
    accountId,
    path,
  ]);
  return database;
}

async function waitUntilBlocking(database) {
  const blocked = 'SELECT FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))';
  const deadline = Date.now() + 60_000;
  while ((await database.query(blocked)).rowCount === 0) {
    if (Date.now() > deadline) throw new Error('The job did not reach the locked file.');
    await sleep(25);
  }
}
