import { once } from 'node:events';
import { Readable } from 'node:stream';
import pg from 'pg';
import { finished, holdFile } from '../support/files.js';
import { eventually } from '../support/http.js';
import { headOf, rawClient } from '../support/raw-client.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

const MIB = 1024 * 1024;
const LARGE_BODY = '{"filename": "a"}'.padEnd(4 * MIB);
/** The fewest bytes that make a body reserve memory. */
const START = 64 * 1024 + 1;
const CONTINUE = 'HTTP/1.1 100 Continue\r\n\r\n';

// These tests lock a table, so they have their own server.
let server;
let tenant;
let sockets;

beforeAll(async () => {
  server = await startServer({ NODE_OPTIONS: '--max-old-space-size=192' });
});
afterAll(() => server?.stop());

beforeEach(async () => {
  tenant = await createTenant(server);
  sockets = [];
});
afterEach(() => sockets.forEach((socket) => socket.destroy()));

/** Sends a head, and resolves once a later request has been answered, so the head has been seen. */
async function sendHead(method, route, headers, key = tenant.key) {
  const all = { authorization: `Bearer ${key}`, ...headers };
  const socket = await rawClient(server, headOf(method, tenant.base + route, all));
  const client = { socket, received: '' };
  sockets.push(socket.on('data', (text) => (client.received += text)));
  await tenant.api('GET', '');
  return client;
}

const receives = (client, text) => eventually(() => expect(client.received).toContain(text));

/** Declares a large body, and sends the start of it. */
async function sendStart({ key, route = '/signatures', length = 4 * MIB, sent = START } = {}) {
  const headers = { 'content-length': length, expect: '100-continue' };
  const client = await sendHead('POST', route, headers, key);
  await receives(client, CONTINUE);
  await new Promise((resolve) => client.socket.write(LARGE_BODY.slice(0, sent), resolve));
  await tenant.api('GET', '');
  return client;
}

it.each([
  ['a secret key has sent one byte', 'secret', 1],
  ['a public key has sent the start', 'public', START],
])("reads a secret key's large body while %s of two others", async (_, type, sent) => {
  const { key } = await tenant.createKey({ type });
  for (let n = 0; n < 2; n++) await sendStart({ key, route: '/files/copy', sent });
  const answer = await tenant.api('POST', '/signatures', undefined, { body: LARGE_BODY });
  expect(answer.outcome).toBe('200');
});

describe("when slow senders hold an account's share of memory", () => {
  let slow;

  beforeEach(async () => {
    slow = [await sendStart(), await sendStart()];
  });

  it.each([
    ['finishes', ({ socket }) => socket.write(LARGE_BODY.slice(START))],
    ['leaves', ({ socket }) => socket.destroy()],
  ])('its next large body is not read until one of them %s', async (_, end) => {
    const next = await sendStart({ length: START });
    await tenant.createKey();
    expect(next.received).toBe(CONTINUE);
    end(slow[0]);
    await receives(next, '200 OK');
  });

  it('a body of unknown length waits too, once it turns out to be large', async () => {
    const next = await sendHead('POST', '/signatures', { 'transfer-encoding': 'chunked' });
    next.socket.write(`20000\r\n${LARGE_BODY.slice(0, 0x20000)}\r\n0\r\n\r\n`);
    await tenant.createKey();
    expect(next.received).toBe('');
    slow[0].socket.destroy();
    await receives(next, '200 OK');
  });

  it("its small requests and another account's large ones go on", async () => {
    const other = await createTenant(server);
    const revocation = '{"sub": "ann"}';
    const answers = await Promise.all([
      other.api('POST', '/signatures', undefined, { body: LARGE_BODY }),
      tenant.api('POST', '/revocations', undefined, { body: revocation }),
      tenant.api('POST', '/revocations', undefined, { body: Readable.from([revocation]) }),
    ]);
    expect(answers.map(({ outcome }) => outcome)).toEqual(['200', '201', '201']);
  });

  it('a request whose key is deleted while it waits is refused', async () => {
    const key = await tenant.createKey();
    const next = await sendStart({ key: key.key });
    await tenant.api('DELETE', `/api-keys/${key.id}`);
    slow[0].socket.destroy();
    next.socket.write(LARGE_BODY.slice(START));
    await receives(next, 'invalid_credential');
  });
});

it('builds two long lists of an account at a time, even if their clients leave', async () => {
  const database = new pg.Client(server.databaseUrl);
  await database.connect();
  const countBlocked = async () =>
    (
      await database.query(
        "SELECT FROM pg_locks WHERE relation = 'audit_events'::regclass AND NOT granted",
      )
    ).rowCount;
  const list = (limit) => sendHead('GET', `/audit-events?limit=${limit}`);
  let third;
  try {
    await database.query('BEGIN; LOCK audit_events');
    for (const { socket } of [await list(1000), await list(1000)])
      await once(socket.destroy(), 'close');
    third = await list(1000);
    await list(100);
    await eventually(async () => expect(await countBlocked()).toBeGreaterThanOrEqual(3));
    expect(await countBlocked()).toBe(3);
  } finally {
    await database.end();
  }
  await receives(third, '200 OK');
});

it("parses no more of an account's small bodies while a megabyte of them is being handled", async () => {
  await tenant.upload('/a');
  const hold = await holdFile(tenant, '/a');
  const send = async (text) => {
    const client = await sendHead('POST', '/files/copy', { 'content-length': 65_536 });
    await new Promise((resolve) => client.socket.write(text.padEnd(65_536), resolve));
    return client;
  };
  let malformed;
  try {
    for (let n = 0; n < 16; n++) await send('{"source": "/a", "destination": "/a"}');
    malformed = await send('{');
    await createTenant(server);
    expect(malformed.received).toBe('');
  } finally {
    await hold.release();
  }
  await receives(malformed, 'not valid JSON');
});

it('refuses an object of 420,000 fields', async () => {
  const { key } = await tenant.createKey({ type: 'public' });
  const body = `{${Array.from({ length: 420_000 }, (_, n) => `"${n.toString(36)}":0`).join()}}`;
  const answer = await tenant.api('POST', '/files/copy', undefined, { as: key, body });
  expect(answer.outcome).toBe('400 invalid_request');
  expect(answer.body.error.details.body).toContain('10000 members');
});

describe('in a heap of 192 MB, from the public keys of three accounts at once', () => {
  const lists = (count, item) => `{"a":[${Array(count).fill(`[${Array(9999).fill(item)}]`)}]}`;

  it.each([
    ['refuses 1,350,000 objects', lists(135, '{}'), { body: 'has too many values in all' }],
    [
      'refuses 450,000 sparse objects',
      lists(45, '{"34":0}'),
      { body: 'has too many values in all' },
    ],
    ['parses 260,000 sparse objects', lists(26, '{"34":0}'), { source: 'is required' }],
  ])('%s', async (_, body, details) => {
    const senders = [];
    for (const { api, createKey } of [
      tenant,
      await createTenant(server),
      await createTenant(server),
    ]) {
      const { key } = await createKey({ type: 'public' });
      senders.push(() => api('POST', '/files/copy', undefined, { as: key, body }));
    }
    for (const answer of await Promise.all(senders.map((send) => send())))
      expect(answer.body.error.details).toMatchObject(details);
  });
});

it('takes a full batch whose every item has the most metadata', async () => {
  await tenant.upload('/a');
  const metadata = { value: { list: Array(679).fill({}) } };
  const files = Array.from({ length: 1000 }, (_, n) => ({
    source: '/a',
    destination: `/${n}`,
    metadata,
  }));
  const job = await finished(tenant, tenant.api('POST', '/files/copy/batch', { files }));
  expect(job).toMatchObject({ status: 'Succeeded', summary: { files: 1000 } });
});
