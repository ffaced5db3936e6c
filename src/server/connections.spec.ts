import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { Connections } from './connections.js';

const GET = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n';
const UNFINISHED = 'PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n';

let server;

async function serve(limits) {
  const connections = new Connections();
  server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    connections.track(response);
    request.resume().on('end', () => response.end());
  });
  // The tests raise the timeout's event themselves.
  server.timeout = 600_000;
  connections.watch(server, limits);
  await once(server.listen(0, '127.0.0.1'), 'listening');
}

/** Returns the client's socket, with the server's end as `peer`. */
async function open() {
  const client = connect(server.address().port, '127.0.0.1').resume();
  const [peer] = await once(server, 'connection');
  return Object.assign(client, { peer });
}

async function ask(client) {
  client.write(GET);
  await once(client, 'data');
  return client;
}

afterEach(() => server.close().closeAllConnections());

it('closes a silent connection, unless it is between requests', async () => {
  await serve({ keepAliveMs: 1_200_000, maxConnections: 9 });
  const [unused, idle, stalled] = [await open(), await ask(await open()), await ask(await open())];
  stalled.write(UNFINISHED);
  await once(server, 'request');

  for (const { peer } of [unused, idle, stalled]) peer.emit('timeout');

  expect([unused, idle, stalled].map(({ peer }) => peer.destroyed)).toEqual([true, false, true]);
  await ask(idle);
});

it('closes an idle connection in the end, but not one that was used meanwhile', async () => {
  await serve({ keepAliveMs: 600_500, maxConnections: 9 });
  const [used, idle] = [await ask(await open()), await ask(await open())];

  used.write(GET);
  for (const { peer } of [used, idle]) peer.emit('timeout');
  await once(idle, 'close');

  expect(used.peer.destroyed).toBe(false);
});

it('makes room by closing the connection that has been idle longest, and never a busy one', async () => {
  await serve({ keepAliveMs: 1_200_000, maxConnections: 3 });
  const busy = await open();
  busy.write(UNFINISHED);
  await once(server, 'request');
  const [first, second] = [await ask(await open()), await ask(await open())];
  await ask(first);

  const clients = [busy, first, second, await open()];

  expect(clients.map(({ peer }) => peer.destroyed)).toEqual([false, false, true, false]);
});

it('makes room by closing connections that have sent nothing, but not the newest', async () => {
  await serve({ keepAliveMs: 1_200_000, maxConnections: 2 });
  const clients = [await open(), await open(), await open(), await open()];

  expect(clients.map(({ peer }) => peer.destroyed)).toEqual([true, true, false, false]);
});
