// Faults that a real S3 cannot be made to show on cue. test/system/ runs the store against one.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { chunksOf, MIB, unavailable, until } from '../../test/support/blob-store-suite.js';
import { S3BlobStore } from './s3-blob-store.js';
import { parseS3Url } from './s3-client.js';

const TWO_PARTS = Buffer.alloc(9 * MIB);
let server, store;

Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
});

/** Points `store` at a server that answers by `script`. Returns the requests as they come. */
async function serve(script, socketTimeoutMs, bufferBytes) {
  const requests = [];
  server = createServer((request, response) => {
    const query = Object.fromEntries(new URLSearchParams(request.url.split('?')[1]));
    const seen = {
      method: request.method,
      range: request.headers.range,
      query,
      size: 0,
      url: request.url,
    };
    const md5 = createHash('md5');
    request.on('data', (chunk) => {
      seen.size += chunk.length;
      md5.update(chunk);
    });
    request.on('end', () => {
      seen.hasMd5 = request.headers['content-md5'] === md5.digest('base64');
      script(seen, response, requests.push(seen));
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  store = new S3BlobStore({ url: 's3://bucket', endpoint, socketTimeoutMs, bufferBytes });
  return requests;
}

function fail(response, status, code, more = '') {
  response.writeHead(status).end(`<Error><Code>${code}</Code>${more}</Error>`);
}

function succeed(response) {
  response.writeHead(200, { ETag: '"e"' }).end('<Result><UploadId>u1</UploadId></Result>');
}

function deferred() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}

const sentTo = (requests, method) => requests.filter((request) => request.method === method);

describe('against a scripted server', () => {
  afterEach(async () => {
    await store.close();
    server.closeAllConnections();
    await once(server.close(), 'close');
  });

  it.each([
    ['a small write', () => store.write('id', chunksOf(Buffer.from('x')))],
    ['a large write', () => store.write('id', chunksOf(TWO_PARTS))],
    ['read', () => store.read('id')],
    ['delete', () => store.delete('id')],
    ['check', () => store.check()],
  ])('gives up on %s when S3 hangs', async (_, call) => {
    await serve(() => {}, 100);

    await expect(call()).rejects.toMatchObject(unavailable(/did not answer/));
  });

  it('gives up on a download whose bytes never come', async () => {
    await serve((_, response) => response.writeHead(200, { 'Content-Length': 9 }).write(''), 100);

    await expect(store.readAll('id', 9)).rejects.toMatchObject(unavailable(/did not answer/));
  });

  it('resumes a download for as long as it moves', async () => {
    const text = '0123456789';
    await serve(({ range }, response) => {
      const [start, end] = range.match(/\d+/g).map(Number);
      response.writeHead(206, { 'Content-Length': end - start + 1 });
      response.write(text[start], () => response.socket?.end());
    });

    const body = await store.read('id', { start: 2, end: 8 });
    expect((await body.toArray()).join('')).toBe('2345678');
  });

  it('outwaits a reader and a writer that pause', async () => {
    const requests = await serve(({ method, range = '0' }, response) => {
      if (method !== 'GET') return succeed(response);
      response.end(TWO_PARTS.subarray(Number(/\d+/.exec(range))));
    }, 1500);
    async function* slowly() {
      yield TWO_PARTS;
      await sleep(3500);
      yield Buffer.from('x');
    }

    const body = await store.read('id');
    await store.write('id', slowly());

    expect(Buffer.concat(await body.toArray())).toHaveLength(9 * MIB);
    expect(sentTo(requests, 'PUT').at(-1).size).toBe(MIB + 1);
  });

  it.each([false, true])('hangs up when a reader is destroyed (reading: %s)', async (reading) => {
    let hungUp = false;
    const requests = await serve((_, response) => {
      response.on('close', () => (hungUp = true));
      response.writeHead(200, { 'Content-Length': 9 }).write('x');
    }, 600_000);
    const body = await store.read('id');
    if (reading) await once(body, 'data');

    body.destroy();

    await until(() => hungUp);
    expect(requests).toHaveLength(1);
  });

  it('sends a part again, whole, after a passing fault', async () => {
    const requests = await serve((_, response, count) =>
      count === 2 ? fail(response, 503, 'SlowDown') : succeed(response),
    );

    await store.write('id', chunksOf(TWO_PARTS));

    const parts = sentTo(requests, 'PUT').map(({ query, size }) => [query.partNumber, size / MIB]);
    expect(parts).toHaveLength(3);
    expect([...new Set(parts.map(String))].sort()).toEqual(['1,8', '2,1']);
  });

  it.each([
    ['a part is refused', 'PUT', 403, 'QuotaExceeded', /storage is full/],
    ['completing fails under a 200', 'POST', 200, 'InternalError', /InternalError/],
  ])('aborts the upload when %s', async (_, failing, status, code, message) => {
    const requests = await serve(({ method, query }, response) =>
      method === failing && query.uploadId ? fail(response, status, code) : succeed(response),
    );

    const writing = store.write('id', chunksOf(TWO_PARTS));

    await expect(writing).rejects.toMatchObject(unavailable(message));
    expect(sentTo(requests, 'DELETE')).toMatchObject([{ query: { uploadId: 'u1' } }]);
  });

  it.each([
    [TWO_PARTS.length, 'stored'],
    [1, 'unavailable'],
  ])('judges an upload that is gone by its object: %i bytes is %s', async (size, outcome) => {
    await serve(({ method, query }, response) => {
      if (method === 'HEAD') response.writeHead(200, { 'Content-Length': size }).end();
      else if (method === 'POST' && query.uploadId) fail(response, 404, 'NoSuchUpload');
      else succeed(response);
    });

    const writing = store.write('id', chunksOf(TWO_PARTS)).then(() => 'stored');

    expect(await writing.catch((error) => error.code)).toBe(outcome);
  });

  it('pages through unfinished uploads to delete them', async () => {
    const upload = (id) => `<Upload><Key>id</Key><UploadId>${id}</UploadId></Upload>`;
    const more = `<IsTruncated>true</IsTruncated><NextKeyMarker>id</NextKeyMarker>
      <NextUploadIdMarker>u1</NextUploadIdMarker>`;
    const requests = await serve(({ method, query }, response) => {
      if (query.uploadId === 'u1') return fail(response, 404, 'NoSuchUpload');
      if (method === 'DELETE') return response.writeHead(204).end();
      const page = query['upload-id-marker'] === 'u1' ? upload('u2') : upload('u1') + more;
      response.end(`<Result>${page}</Result>`);
    });

    await store.delete('id');

    const deleted = sentTo(requests, 'DELETE').map(({ query }) => query.uploadId ?? 'object');
    expect(deleted).toEqual(['u1', 'u2', 'object']);
  });

  it.each([
    [403, 'AccessDenied', undefined],
    [501, 'NotImplemented', undefined],
    [500, 'InternalError', 'unavailable'],
  ])('deletes an object although listing uploads gives %i', async (status, code, outcome) => {
    const requests = await serve(({ method }, response) =>
      method === 'GET' ? fail(response, status, code) : response.writeHead(204).end(),
    );

    expect(await store.delete('id').catch((error) => error.code)).toBe(outcome);
    expect(sentTo(requests, 'DELETE')).toHaveLength(1);
  });

  it('sends the Content-MD5 of every object and part', async () => {
    const requests = await serve((_, response) => succeed(response));

    for (const bytes of [Buffer.alloc(0), Buffer.from('x'), TWO_PARTS]) {
      await store.write('id', chunksOf(bytes));
    }

    expect(sentTo(requests, 'PUT').map(({ hasMd5 }) => hasMd5)).toEqual([true, true, true, true]);
  });

  it.each([
    ['id', 7],
    ['id-2', undefined],
  ])('finds a size by listing when HEAD is refused: %s is listed', async (key, size) => {
    await serve(({ method }, response) => {
      if (method === 'HEAD') response.writeHead(403).end();
      else response.end(`<Result><Contents><Key>${key}</Key><Size>7</Size></Contents></Result>`);
    });

    expect(await store.size('id')).toBe(size);
  });

  it("leaves memory for others while one account's large uploads stand still", async () => {
    const requests = await serve((_, response) => succeed(response), undefined, 4 * MIB);
    const { promise: resumed, resolve: resume } = deferred();
    let buffered = 0;
    async function* stalling() {
      yield Buffer.alloc(MIB - 1);
      buffered++;
      yield await resumed;
    }
    const flood = Array.from({ length: 8 }, () => store.write('id', stalling(), MIB, 'noisy'));

    await store.write('other', chunksOf(Buffer.alloc(MIB)), MIB, 'quiet');
    await store.write('small', chunksOf(Buffer.alloc(9)), 9, 'noisy');
    expect([buffered, requests.length]).toEqual([3, 2]);

    resume(Buffer.alloc(1));
    await Promise.all(flood);
    expect(requests).toHaveLength(10);
  });

  it.each([
    ['known', 100 * MIB],
    ['unknown', undefined],
  ])(
    'holds one part for each slow upload of %s length, and lets small ones by',
    async (_, size) => {
      await serve((_, response) => succeed(response), undefined, 32 * MIB);
      const { promise: resumed, resolve: resume } = deferred();
      let buffered = 0;
      async function* stalling() {
        yield Buffer.alloc(2 * MIB);
        buffered++;
        yield await resumed;
      }
      const slow = Array.from({ length: 5 }, () => store.write('id', stalling(), size, 'a'));

      for (const expected of [100_000, undefined])
        await store.write('small', chunksOf(Buffer.alloc(100_000)), expected, 'a');
      expect(buffered).toBe(3);

      resume(Buffer.alloc(7 * MIB));
      await Promise.all(slow);
    },
  );

  it('fills the next part during a send only while there is memory for both', async () => {
    const { promise: resumed, resolve: resume } = deferred();
    const requests = await serve(
      async ({ method, url }, response) => {
        if (method === 'PUT' && url.includes('held')) await resumed;
        succeed(response);
      },
      undefined,
      128 * MIB,
    );
    let read = 0;
    async function* counted() {
      for (; read < 33; read++) yield Buffer.alloc(MIB);
    }
    const writing = store.write('held', counted(), 33 * MIB, 'a');
    await until(() => sentTo(requests, 'PUT').length === 2);

    await store.write('other', chunksOf(TWO_PARTS), TWO_PARTS.length, 'a');
    expect(read).toBe(16);

    resume();
    await writing;
  });

  it("serves one account while S3 is slow to answer another's many requests", async () => {
    const { promise: resumed, resolve: resume } = deferred();
    const requests = await serve(async ({ url }, response) => {
      if (url.includes('noisy')) await resumed;
      response.end('x');
    });
    const flood = Array.from({ length: 300 }, () => store.readAll('noisy', 1, 'noisy'));
    await until(() => requests.length >= 192);

    await store.readAll('quiet', 1, 'quiet');
    expect(requests).toHaveLength(193);

    resume();
    await Promise.all(flood);
  });

  it('keeps a session token that S3 echoes out of the error', async () => {
    await serve((_, response) => fail(response, 400, 'ExpiredToken', '<Token-0>hush</Token-0>'));

    const error = await store.read('id').catch((thrown) => thrown);

    expect(error).toMatchObject({ ...unavailable(/credentials/), cause: { name: 'ExpiredToken' } });
    expect(inspect(error, { depth: 9 })).not.toContain('hush');
  });
});

it.each([
  ['s3://files', ''],
  ['s3://files/', ''],
  [' s3://files//a/b c/ ', 'a/b c/'],
])('reads the URL %j', (url, prefix) => {
  expect(parseS3Url(url)).toEqual({ bucket: 'files', prefix });
});

it.each(['files', 'https://files', 's3://', 's3://a:b@files', 's3://files/..', 's3://files/a?b'])(
  'refuses the URL %j',
  (url) => expect(() => parseS3Url(url)).toThrow(/STORAGE_URL must be/),
);
