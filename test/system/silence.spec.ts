import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { createTenant, sharedServer } from '../support/tenant.js';

const LIVE = 'GET /health/live HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n';

async function secondsUntilClosed(sent) {
  const socket = connect(new URL(sharedServer.url).port, '127.0.0.1').resume();
  const startedAt = Date.now();
  socket.write(sent);
  await once(socket, 'close');
  return (Date.now() - startedAt) / 1000;
}

async function* trickle(seconds) {
  yield '{"type": "public"';
  for (let left = seconds / 10; left > 0; left--) yield await sleep(10_000, ' ');
  yield '}';
}

it.concurrent('closes a connection after 60 s of silence, but not one that is moving', async () => {
  const tenant = await createTenant();
  const post = `POST ${new URL(tenant.base).pathname}/api-keys HTTP/1.1\r\nHost: 127.0.0.1\r\n`;
  const silences = [
    '',
    post,
    `${post}Authorization: Bearer ${tenant.key}\r\nContent-Length: 9\r\n\r\n{`,
  ];
  const [slow, ...waits] = await Promise.all([
    tenant.api('POST', '/api-keys', undefined, { body: Readable.from(trickle(70)) }),
    ...silences.map(secondsUntilClosed),
  ]);
  expect(slow.outcome).toBe('201');
  expect(waits.filter((seconds) => seconds < 59 || seconds > 90)).toEqual([]);
});

it.concurrent('closes a connection whose second request stalls in its head', async () => {
  // Node looks for these every 30 s.
  const seconds = await secondsUntilClosed(`${LIVE}GET /health/live HTTP/1.1\r\n`);
  expect(seconds).toBeGreaterThan(59);
  expect(seconds).toBeLessThan(110);
});

it.concurrent('keeps a connection that is idle between requests beyond those limits', async () => {
  const socket = connect(new URL(sharedServer.url).port, '127.0.0.1');
  socket.write(LIVE);
  await once(socket, 'data');
  await sleep(100_000);
  expect(socket.readyState).toBe('open');
  socket.write(LIVE);
  const [answer] = await once(socket, 'data');
  socket.destroy();
  expect(String(answer)).toMatch(/^HTTP\/1.1 200/);
});

it.concurrent('refuses a JSON body that is still arriving after two minutes', async () => {
  const tenant = await createTenant();
  const body = Readable.from(trickle(200));
  const answer = await tenant.api('POST', '/api-keys', undefined, { body });
  body.destroy();
  expect(answer.outcome).toBe('408 request_timeout');
});
