import fc from 'fast-check';
import { access, childrenOf, entry, everythingIn, READ, READ_WRITE } from '../support/access.js';
import { call, get, put, succeeded } from '../support/http.js';
import { solid } from '../support/pictures.js';
import { createTenant, inSeconds } from '../support/tenant.js';

const FILES = ['/a/x.png', '/a/b/x.png', '/ab/x.png'];
const NEW_FILE = '/a/new.png';
const SLUGS = ['raw', 'image', 'thumb'];
const ORIGINS = ['https://one.example.com', 'https://two.example.com'];
const CREATE_ONLY = { ...READ, write: { file: { createFile: true } } };

let tenant;
let picture;
let certificate;

beforeAll(async () => {
  tenant = await createTenant();
  picture = await solid('red', 8, 8);
  certificate = await tenant.addCertificate();
  for (const path of FILES) await tenant.upload(path, picture);
  succeeded(await tenant.api('PUT', '/profiles/thumb', { options: { w: 4 } }));
});

describe("a token's link", () => {
  const FILE = { filename: FILES[0] };

  it('ends no later than the token', async () => {
    const exp = inSeconds(100);
    const as = certificate.jwt({ access: childrenOf('/a'), exp });
    const { body } = await tenant.api('POST', '/signatures', { ...FILE, roundTo: 86_400 }, { as });
    expect(body.expiry).toBe(exp);
  });

  it("stays under the certificate's maxAccess, and dies with the certificate", async () => {
    const capped = await tenant.addCertificate({ maxAccess: childrenOf('/a', READ) });
    const as = capped.jwt({ access: everythingIn('/') });
    for (const fields of [{ filename: FILES[1] }, { ...FILE, method: 'put' }]) {
      const answer = await tenant.api('POST', '/signatures', fields, { as });
      expect(answer.outcome).toBe('403 permission_denied');
    }
    const link = await tenant.sign(FILE, { as });
    expect((await get(link)).outcome).toBe('200');
    succeeded(await tenant.api('DELETE', `/certificates/${capped.id}`));
    expect((await get(link)).outcome).toBe('403 invalid_credential');
  });
});

describe('whatever is asked, a link does nothing that its issuer may not', () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const permissions = fc
    .record({
      downloadFile: fc.constantFrom(['*'], ['raw'], ['thumb'], ['image', 'th*'], [], undefined),
      createFile: maybe(fc.boolean()),
      overwriteFile: maybe(fc.boolean()),
    })
    .map(({ downloadFile, ...file }) => ({ read: { file: { downloadFile } }, write: { file } }));
  const exception = fc.tuple(
    fc.constantFrom('/a', '/a/b', ...FILES),
    fc.constantFrom('This', 'Children', 'Grandchildren+'),
    permissions,
  );
  // A broad grant with exceptions, so that most requests get a link and some part of it matters.
  const rights = fc
    .tuple(
      fc.constantFrom('/', '/a'),
      fc.oneof(permissions, fc.constantFrom(READ_WRITE, CREATE_ONLY)),
      fc.array(exception, { maxLength: 3 }),
    )
    .map(([folder, broad, exceptions]) =>
      access(
        ...everythingIn(folder, broad).pathPermissions,
        ...exceptions.map((each) => entry(...each)),
      ),
    );
  const origins = maybe(fc.constantFrom([ORIGINS[0]], [ORIGINS[1]], ORIGINS));
  const slug = maybe(fc.constantFrom(...SLUGS));
  const request = fc.oneof(
    fc.record({ filename: fc.constantFrom(...FILES), slug, allowedOrigins: origins }),
    fc.record({ folder: fc.constantFrom('/', 'a', 'a/b'), prefix: fc.constant(true), slug }),
    fc.record({
      method: fc.constant('put'),
      filename: fc.constantFrom(FILES[0], NEW_FILE),
      overwrite: maybe(fc.boolean()),
      allowedOrigins: origins,
    }),
  );

  /** `signsWith` adds headers for signing. The link is held against `as` alone. */
  const ISSUERS = {
    'a secret key': async (claims) => {
      const { id, key } = await tenant.createKey(claims);
      return { as: key, end: () => tenant.api('DELETE', `/api-keys/${id}`) };
    },
    'a JWT': (claims) => ({ as: certificate.jwt(claims) }),
    'a JWT beside a full key': (claims) => {
      const as = certificate.jwt(claims);
      return {
        as,
        signsWith: { authorization: `Bearer ${tenant.key}`, 'authorization-token': as },
      };
    },
  };

  const PROBES = ORIGINS.flatMap((origin) => [
    ...FILES.flatMap((path) => SLUGS.map((slug) => ({ method: 'GET', slug, path, origin }))),
    ...[FILES[0], NEW_FILE].map((path) => ({ method: 'PUT', slug: 'raw', path, origin })),
  ]);

  /** Tries a probe at `url`, moved to the probe's slug and path. */
  async function succeeds({ method, slug, path, origin }, url, as = undefined) {
    const moved = url.replace(new RegExp(`/${tenant.id}/[^?]*`), `/${tenant.id}/${slug}${path}`);
    const body = method === 'PUT' ? picture : undefined;
    const { status } = await call(method, moved, { as, body, headers: { origin } });
    if (status === 201 && path === NEW_FILE) await tenant.api('DELETE', `/files?filePath=${path}`);
    return status < 300;
  }

  it.each(Object.entries(ISSUERS))('signed by %s', async (_, issuerWith) => {
    const seen = new Set();
    const holds = async (claims, fields) => {
      const { as, signsWith, end } = await issuerWith(claims);
      const headers = { origin: claims.allowedOrigins?.[0] ?? ORIGINS[0], ...signsWith };
      const { outcome, body } = await tenant.api('POST', '/signatures', fields, { as, headers });
      seen.add(outcome);
      for (const probe of outcome === '200' ? PROBES : []) {
        if (!(await succeeds(probe, body.url))) continue;
        seen.add(fields.prefix ? 'folder' : probe.method);
        expect([probe, await succeeds(probe, tenant.fileUrl('/'), as)]).toEqual([probe, true]);
      }
      await end?.();
    };
    const claims = fc.record({ access: rights, allowedOrigins: origins });
    await fc.assert(fc.asyncProperty(claims, request, holds), {
      seed: 7,
      numRuns: 100,
      endOnFailure: true,
    });
    expect([...seen].sort()).toEqual(['200', '403 permission_denied', 'GET', 'PUT', 'folder']);
  });
});

it('gives a put link the right to overwrite only if its issuer has it', async () => {
  const as = certificate.jwt({
    access: childrenOf('/a', CREATE_ONLY),
  });
  const fields = { filename: FILES[0], method: 'put' };
  const insisting = await tenant.api('POST', '/signatures', { ...fields, overwrite: true }, { as });
  expect(insisting.outcome).toBe('403 permission_denied');
  expect((await put(await tenant.sign(fields, { as }), picture)).outcome).toBe(
    '403 permission_denied',
  );
});
