import { randomBytes } from 'node:crypto';
import { call, get } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { PNG } from '../support/uploads.js';

let tenant;
beforeAll(async () => {
  tenant = await createTenant();
});

async function linkTo(filename, body, type) {
  await tenant.upload(`/${filename}`, body, type && { 'content-type': type });
  return tenant.sign({ filename });
}

describe.each([
  ['held in memory', 5000],
  ['streamed', 600_000],
])('a file that is %s', (_, size) => {
  const content = randomBytes(size);
  let link;
  let whole;
  beforeAll(async () => {
    link = await linkTo(`${size}.bin`, content);
    whole = await get(link);
  });

  it('comes whole, and HEAD has the same headers', async () => {
    expect(whole.bytes.equals(content)).toBe(true);
    expect(whole.headers).toMatchObject({
      'content-length': String(size),
      'accept-ranges': 'bytes',
    });
    const head = await call('HEAD', link);
    const varying = { date: 0, 'x-request-id': 0, 'cache-control': 0 };
    expect([head.status, head.bytes.length]).toEqual([200, 0]);
    expect({ ...head.headers, ...varying }).toEqual({ ...whole.headers, ...varying });
  });

  it.each([
    ['bytes=0-1', 0, 1],
    ['bytes=-1024', size - 1024, size - 1],
    ['bytes=4000-', 4000, size - 1],
    ['bytes=1-99999999', 1, size - 1],
  ])('answers %s with those bytes', async (range, first, last) => {
    const { status, headers, bytes } = await get(link, { headers: { range } });
    expect([status, headers['content-range']]).toEqual([206, `bytes ${first}-${last}/${size}`]);
    expect(bytes.equals(content.subarray(first, last + 1))).toBe(true);
  });

  it('answers a start past the end with its size', async () => {
    const { outcome, headers } = await get(link, { headers: { range: `bytes=${size}-` } });
    expect([outcome, headers['content-range']]).toEqual([
      '416 range_not_satisfiable',
      `bytes */${size}`,
    ]);
  });

  it('answers If-None-Match with 304, but only to a caller with the right', async () => {
    const headers = { 'if-none-match': whole.headers.etag };
    expect(await get(link, { headers })).toMatchObject({
      status: 304,
      text: '',
      headers: { etag: whole.headers.etag, 'x-content-type-options': 'nosniff' },
    });
    const refused = await get(link.split('?')[0], { headers });
    expect([refused.outcome, refused.headers.etag]).toEqual(['401 credential_missing', undefined]);
  });

  it('answers its own Last-Modified with 304', async () => {
    const headers = { 'if-modified-since': whole.headers['last-modified'] };
    expect((await get(link, { headers })).status).toBe(304);
  });
});

it('never joins a resumed download to a file that was replaced', async () => {
  const link = await linkTo('report.txt', 'first');
  const { etag } = (await get(link)).headers;
  const resume = (name) => get(link, { headers: { range: 'bytes=2-', [name]: etag } });
  expect(await resume('if-range')).toMatchObject({ status: 206, text: 'rst' });

  await tenant.upload('/report.txt', 'second');
  expect(await resume('if-range')).toMatchObject({ status: 200, text: 'second' });
  expect((await resume('if-match')).outcome).toBe('412 precondition_failed');
  expect((await get(link, { headers: { 'if-none-match': etag } })).text).toBe('second');
});

it('sends an empty file', async () => {
  const link = await linkTo('empty.txt', '');
  for (const headers of [{}, { range: 'bytes=-1024' }]) {
    expect(await get(link, { headers })).toMatchObject({
      status: 200,
      text: '',
      headers: { 'content-length': '0' },
    });
  }
});

it.each([
  ['image/png', PNG, false],
  ['video/mp4', 'x', false],
  ['text/html', '<script>alert(1)</script>', true],
  ['image/svg+xml', '<svg onload="alert(1)"/>', true],
  ['application/xhtml+xml', '<html/>', true],
  ['application/pdf', '%PDF-1.7', true],
  ['application/x-unheard-of', 'x', true],
])(
  'sends %s unsniffed, and sandboxed unless it is plain media',
  async (type, body, isSandboxed) => {
    const { headers } = await get(await linkTo(type, body, type));
    expect(headers).toMatchObject({ 'content-type': type, 'x-content-type-options': 'nosniff' });
    expect(headers['content-security-policy']?.split(';')[0]).toBe(
      isSandboxed ? 'sandbox' : undefined,
    );
  },
);

describe('Content-Disposition', () => {
  const dispositionOf = async (url) => (await get(url)).headers['content-disposition'];

  it.each([
    ['', undefined],
    ['&download=false', undefined],
    ['&download=true', 'attachment; filename="a.txt"'],
    ['&dl', 'attachment; filename="a.txt"'],
  ])('for %j is %s', async (parameter, expected) => {
    expect(await dispositionOf((await linkTo('docs/a.txt')) + parameter)).toBe(expected);
  });

  it.each([
    ['邮件.eml', `filename="__.eml"; filename*=UTF-8''%E9%82%AE%E4%BB%B6.eml`],
    ['Zoë.txt', `filename="Zo_.txt"; filename*=UTF-8''Zo%C3%AB.txt`],
    ['a"; x="b.txt', 'filename="a\\"; x=\\"b.txt"'],
    ['..\\a.txt', 'filename=".._a.txt"'],
  ])("is valid for %s, as a file's name and as downloadAs", async (name, parameters) => {
    await tenant.upload('/named');
    const links = [
      `${await linkTo(name)}&dl`,
      await tenant.sign({ filename: 'named', downloadAs: name }),
    ];
    for (const link of links) expect(await dispositionOf(link)).toBe(`attachment; ${parameters}`);
  });
});

it.each([
  ['4000000000', '200'],
  ['4000000000000', '200'],
  ['1000000000', '403 expired'],
  ['1000000000000', '403 expired'],
  ['soon', '400 invalid_request'],
])('honours an unsigned exp=%s with %s', async (exp, expected) => {
  await tenant.upload('/soft');
  expect((await get(`${tenant.fileUrl('/soft')}?exp=${exp}`, { as: tenant.key })).outcome).toBe(
    expected,
  );
});
