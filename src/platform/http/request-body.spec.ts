import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { discardBody } from './request-body.js';

it('discards a refused body to its end, a little in each iteration of the event loop', async () => {
  const length = 8 * 1024 * 1024;
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = connect(server.address().port, '127.0.0.1');
  client.write(
    `PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\n${'x'.repeat(length)}`,
  );
  const [request, response] = await once(server, 'request');
  response.end();
  discardBody(request);

  let most = 0;
  while (!request.complete && !request.socket.destroyed) {
    const before = request.socket.bytesRead;
    await new Promise((resolve) => setImmediate(resolve));
    most = Math.max(most, request.socket.bytesRead - before);
  }
  client.destroy();
  server.close();
  expect(request.complete).toBe(true);
  expect(most).toBeLessThanOrEqual(256 * 1024);
});
