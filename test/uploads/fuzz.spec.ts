import fc from 'fast-check';
import sharp from 'sharp';
import { put, succeeded } from '../support/http.js';
import { createTenant } from '../support/tenant.js';
import { encodeForm, PNG, usageOf } from '../support/uploads.js';

const PIECES = [...'/\\.{}%"é \0\ud800😀', '..', '{UTC_DAY}', '{ORIGINAL_FILE_NAME}', 'name'];
const text = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 4 });
const path = text.map((name) => `/a${name}`);
const anything = fc.oneof(
  text,
  fc.constantFrom(null, true, -1, 0.5, 2 ** 53, 1e300, [], [[]], [null], {}, 'x'.repeat(5000)),
  fc.dictionary(fc.constantFrom('__proto__', 'constructor', 'toString', 'a'), text),
  fc.jsonValue({ maxDepth: 2 }),
);
/** Mostly of the right shape, so that a request gets past its other fields. */
const mostly = (right) => fc.oneof({ arbitrary: right, weight: 5 }, anything);
const someOf = (fields, requiredKeys = []) => fc.record(fields, { requiredKeys });
const NAMING = {
  folderPath: mostly(path),
  fileName: mostly(text),
  fileNameFallback: mostly(text),
  fileNameVariablesEnabled: mostly(fc.boolean()),
};

/** `bytes` with a few of them changed, and perhaps cut short. */
const damaged = (bytes) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.constantFrom(0, 10, 13, 34, 45, 127, 255)), {
        maxLength: 6,
      }),
      fc.option(fc.nat(bytes.length), { nil: undefined }),
    )
    .map(([changes, length]) => {
      const copy = Buffer.from(bytes);
      for (const [at, value] of changes) copy[at] = value;
      return copy.subarray(0, length);
    });

let tenant;
beforeEach(async () => {
  tenant = await createTenant();
});

/** Exactly these statuses come back, which also shows that the inputs reach past the first check. */
async function expectStatuses(statuses, arbitrary, send, numRuns = 150) {
  const seen = new Set();
  const property = fc.asyncProperty(arbitrary, async (input) => {
    const { status } = await send(input);
    expect(statuses).toContain(status);
    seen.add(status);
  });
  await fc.assert(property, { seed: 17, numRuns, timeout: 30_000 });
  expect(seen).toEqual(new Set(statuses));
}

describe('no input causes a server error or a hang in', () => {
  it('the request that begins an upload in parts', async () => {
    const request = someOf(
      {
        size: mostly(fc.nat(100)),
        path: mostly(fc.oneof(path, someOf(NAMING))),
        mime: mostly(fc.constantFrom('text/plain; charset=x', 'image/png')),
        originalFileName: mostly(text),
        metadata: mostly(fc.dictionary(text, text, { maxKeys: 1 })),
        tags: mostly(fc.array(text, { maxLength: 1 })),
      },
      ['size'],
    );
    await expectStatuses([200, 400], request, (json) => tenant.api('POST', '/uploads', json), 400);
  });

  it("the routes of an upload's parts", async () => {
    const { uploadId } = succeeded(await tenant.api('POST', '/uploads', { size: 1 }));
    const junk = fc.constantFrom('%', '%00', '%ff', '-1', '1e3', '1', '9'.repeat(20), 'upl_x');
    const request = fc.record({
      method: fc.constantFrom('GET', 'PUT'),
      id: fc.oneof(fc.constant(uploadId), junk),
      index: fc.oneof(fc.constant('0'), junk),
      etag: anything,
    });
    await expectStatuses([200, 400, 404], request, ({ method, id, index, etag }) =>
      tenant.api(method, `/uploads/${id}/parts/${index}`, { etag }),
    );
  });

  it("a binary upload's query and headers", async () => {
    const query = someOf({ ...NAMING, filePath: path, originalFileName: text, tag: text }).map(
      (fields) =>
        new URLSearchParams(
          Object.entries(fields).map(([name, value]) => [
            name,
            typeof value === 'object' ? JSON.stringify(value) : value,
          ]),
        ),
    );
    const headers = someOf({
      'content-type': fc.constantFrom('', '/', ';', 'a/b;', 'text/a;charset="', 'é/é'),
      'x-upload-metadata': anything.map((value) =>
        Buffer.from(JSON.stringify(value)).toString('latin1').replaceAll('\x7f', ''),
      ),
    });
    const send = ([query, headers]) =>
      tenant.api('POST', `/uploads/binary?${query}`, undefined, { body: 'x', headers });
    await expectStatuses([200, 400], fc.tuple(query, headers), send, 400);
  });

  it('a form', async () => {
    const { body, headers } = await encodeForm([
      ['note', 'text'],
      ['first', PNG, 'a.png'],
      ['second', Buffer.from('b'), 'é.txt'],
    ]);
    let files = 0;
    await expectStatuses([200, 400], damaged(body), async (body) => {
      const answer = await tenant.api('POST', '/uploads/form_data', undefined, { body, headers });
      files += answer.body.files?.length ?? 0;
      return answer;
    });
    expect((await tenant.api('GET', '')).body.usage.files).toBe(files);
    expect((await usageOf(tenant)).staged).toBe(0);
  });

  it('the header of a picture, which is stored however damaged', async () => {
    const formats = ['png', 'jpeg', 'webp', 'gif', 'tiff', 'avif'];
    const pictures = await Promise.all(formats.map((to) => sharp(PNG).toFormat(to).toBuffer()));
    await expectStatuses([201], fc.oneof(...pictures.map(damaged)), (body) =>
      put(tenant.fileUrl('/a.png'), body, { as: tenant.key }),
    );
  });
});
