import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { HttpAdapter } from '../../src/server/http-adapter.js';
import { call, eventually, get, put } from '../support/http.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';
import {
  beginPut,
  download,
  encodeForm,
  PNG,
  putLink,
  sha256,
  usageOf,
} from '../support/uploads.js';

let tenant;
beforeEach(async () => {
  tenant = await createTenant();
});

describe('PUT, as ordinary clients send it', () => {
  it('keeps awkward names apart', async () => {
    const names = ['log 07-31.json', 'a+b.txt', 'a b.txt', 'a%20b.txt', 'take#2.txt', '报告.pdf'];
    for (const name of names) {
      expect((await put(await putLink(tenant, name), name)).body.data.filename).toBe(name);
    }
    for (const filename of names) {
      expect((await get(await tenant.sign({ filename }))).text).toBe(filename);
    }
  });

  it('takes both spellings of an accent as one file', async () => {
    const first = await tenant.upload('/Menu\u0308.pdf', 'old');
    const second = await tenant.upload('/Men\u00fc.pdf', 'new');
    expect(second.id).toBe(first.id);
    expect((await download(tenant, '/Menu\u0308.pdf')).text).toBe('new');
  });

  it.each([
    ['a proxy that escapes more', (url) => url.replace(/a(\$|%24)b~c/, 'a%24b%7Ec')],
    ['a parameter before ours', (url) => url.replace('?', '?utm_source=mail&')],
    ['a parameter after ours', (url) => `${url}&utm_source=mail`],
    ['a mail client', (url) => url.replaceAll('&', '&amp;')],
  ])('works on a link changed by %s', async (_, change) => {
    const answer = await put(change(await putLink(tenant, 'a$b~c.txt')), 'text');
    expect(answer.body.data.path).toBe('/a$b~c.txt');
  });

  it('works through a public URL with a prefix, whether or not the proxy strips it', async () => {
    const base = 'https://example.com:8443/files';
    const server = await startServer({ PUBLIC_URL: base });
    try {
      tenant = await createTenant(server);
      const url = await putLink(tenant, 'a');
      const { first } = (await tenant.api('POST', '/uploads', { size: 1, path: '/a' })).body
        .uploadParts;
      for (const internal of [server.url, `${server.url}/files`]) {
        const { data, links } = (await put(url.replace(base, internal), 'x')).body;
        expect(data.url).toBe(`${base}/${tenant.id}/raw/a`);
        expect(links.self).toBe(`${base}/v2/accounts/${tenant.id}/files/details?filePath=%2Fa`);
        expect((await put(first.uploadUrl.replace(base, internal), 'x')).outcome).toBe('200');
      }
    } finally {
      await server.stop();
    }
  });

  it('answers the preflight with no credential', async () => {
    const answer = await call('OPTIONS', tenant.fileUrl('/a'), {
      headers: {
        origin: 'https://app.example.com',
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'content-range',
      },
    });
    expect(answer.status).toBe(204);
    expect(answer.headers['access-control-allow-methods']).toContain('PUT');
    expect(answer.headers['access-control-allow-headers']).toBe('content-range');
  });

  it.each([
    ['valid', `[ "${'x'.repeat(6_000_000)}" ]\n`],
    ['broken', `{ "${'x'.repeat(6_000_000)}`],
  ])('returns 6 MB of %s JSON byte for byte', async (_, text) => {
    await tenant.upload('/data.json', text, { 'content-type': 'application/json' });
    expect(sha256((await download(tenant, '/data.json')).bytes)).toBe(sha256(text));
  });

  it('stores a picture that curl labels as a form', async () => {
    const label = { 'content-type': 'application/x-www-form-urlencoded' };
    const file = await tenant.upload('/a', PNG, label);
    expect(file).toMatchObject({ type: 'image/png', kind: 'image', width: 3, height: 2 });
    expect((await download(tenant, '/a')).bytes).toEqual(PNG);
  });

  it('refuses a real form, and says how to send raw bytes', async () => {
    const { body, headers } = await encodeForm([['f', PNG, 'a.png']]);
    const answer = await put(await putLink(tenant, 'a.png'), body, { headers });
    expect(answer.outcome).toBe('415 unsupported_type');
    expect(answer.body.message).toContain('--data-binary');
  });

  it('stores an empty file', async () => {
    expect((await put(await putLink(tenant, 'a.txt'), '')).outcome).toBe('201');
    expect(await download(tenant, '/a.txt')).toMatchObject({ status: 200, text: '' });
  });

  it("is limited only by silence, not by Node's five minutes for a request", () => {
    const adapter = new HttpAdapter();
    adapter.initHttpServer();
    const { requestTimeout, timeout } = adapter.getHttpServer();
    expect({ requestTimeout, timeout }).toEqual({ requestTimeout: 0, timeout: 60_000 });
  });

  it('completes after its link has expired', async () => {
    const url = await putLink(tenant, 'a.txt', { expiresIn: 5, maxUses: 1 });
    const upload = await beginPut(url);
    await eventually(async () => expect((await get(url)).outcome).toBe('403 expired'));
    expect((await upload.finish('late')).outcome).toBe('201');
  });

  it('leaves the old file whole when the connection drops, and lets a retry through', async () => {
    await tenant.upload('/a.txt', 'old');
    const url = await putLink(tenant, 'a.txt', { maxUses: 1 });
    const upload = await beginPut(url, { headers: { 'content-length': 4_000_000 } });
    await upload.send(randomBytes(2_000_000));
    expect((await download(tenant, '/a.txt')).text).toBe('old');
    await upload.cut();
    expect((await download(tenant, '/a.txt')).text).toBe('old');
    expect((await put(url, 'newer')).outcome).toBe('201');
    expect(await usageOf(tenant)).toEqual({ stored: 5, staged: 0 });
  });
});

describe('a refused PUT', () => {
  it.each([
    ['too large', { maxSize: 5 }, {}, '413 too_large'],
    ['of the wrong type', { contentTypes: ['image/*'] }, {}, '415 unsupported_type'],
    ['a bad chunk', {}, { 'content-range': 'bytes 0-3/20' }, '400 invalid_request'],
  ])('that is %s is never told to continue', async (_, limits, extra, outcome) => {
    let continued = false;
    const answer = await put(await putLink(tenant, 'a', limits), new Readable({ read() {} }), {
      headers: {
        expect: '100-continue',
        connection: 'close',
        'content-length': 10,
        'content-type': 'text/plain',
        ...extra,
      },
      onContinue: () => (continued = true),
    });
    expect([answer.outcome, continued]).toEqual([outcome, false]);
  });

  it.each([
    ['by the guard', (url) => url.replace('/a?', '/b?'), '403 permission_denied'],
    ['in the middle of its body', (url) => url, '413 too_large'],
  ])('%s is answered while the client is still sending', async (_, change, outcome) => {
    const block = Buffer.alloc(64 * 1024);
    const endless = new Readable({ read: () => setImmediate(() => endless.push(block)) });
    const url = change(await putLink(tenant, 'a', { maxSize: 1_000_000 }));
    const answer = await put(url, endless);
    endless.destroy(new Error('answered'));
    expect(answer.outcome).toBe(outcome);
  });
});
