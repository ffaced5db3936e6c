import { once } from 'node:events';
import { createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { put } from '../../test/support/http.js';
import { streamUploadBody } from './upload-body.js';

const SILENCE_MS = 1000;

describe('streamUploadBody', () => {
  const server = createServer((_, response) => {
    buffer(streamUploadBody(response))
      .then((body) => sleep(2 * SILENCE_MS, body))
      .then(
        (body) => response.end(body),
        () => response.destroy(),
      );
  }).setTimeout(SILENCE_MS);
  const url = () => `http://127.0.0.1:${server.address().port}/`;

  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => once(server.close(), 'close'));

  it('lets the server work for longer than the limit on silence', async () => {
    expect((await put(url(), 'whole')).text).toBe('whole');
  });

  it('still hangs up on a client that falls silent', async () => {
    const body = new PassThrough();
    body.write('half');
    await expect(put(url(), body)).rejects.toMatchObject({ code: 'ECONNRESET' });
  });
});
