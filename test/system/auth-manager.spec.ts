import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { childrenOf } from '../support/access.js';
import { launchChromium } from '../support/chromium.js';
import { get } from '../support/http.js';
import { solid } from '../support/pictures.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const SDK = readFileSync('node_modules/@bytescale/sdk/dist/browser/esm/main.mjs');

/** A customer's page, which uses the SDK as it would with the vendor but for the two hosts. */
const pageFor = (settings) => `<!doctype html>
<script type="module">
  import { AuthManager, UploadManager, UrlBuilder } from '/sdk.js';
  const { accountId, apiKey, url } = ${JSON.stringify(settings)};
  const hosts = { apiUrl: url, cdnUrl: url };
  let shown = 0;
  const urlOf = (filePath) =>
    UrlBuilder.url({ accountId, filePath, options: { cdnUrl: url, version: String(shown++) } });

  window.app = {
    async begin() {
      const authHeaders = async () => ({});
      await AuthManager.beginAuthSession({ accountId, authUrl: '/jwt', authHeaders, options: hosts });
      return AuthManager.isAuthSessionReady();
    },
    end: () => AuthManager.endAuthSession(),
    show(path) {
      const image = document.body.appendChild(new Image());
      image.src = urlOf(path);
      return image.decode().then(() => image.naturalWidth, () => 'broken');
    },
    read: (path) =>
      fetch(urlOf(path), { credentials: 'include' }).then((answer) => answer.text(), () => 'unreadable'),
    upload: (path, headers) =>
      new UploadManager({ apiKey, headers, ...hosts })
        .upload({ data: new File(['from the page'], 'note.txt'), path })
        .then(({ filePath }) => filePath, ({ errorCode }) => errorCode),
  };
</script>`;

let browser;
let context;
let tenant;
let token;
let sites;

/** The customer's backend: the page, the SDK, and the user's JWT as plain text. */
async function startSite(settings) {
  const site = createServer(({ url }, response) => {
    const [type, body] = {
      '/sdk.js': ['text/javascript', SDK],
      '/jwt': ['text/plain', token],
    }[url] ?? ['text/html', pageFor(settings)];
    response.writeHead(200, { 'content-type': type }).end(body);
  }).listen(0, '127.0.0.1');
  await once(site, 'listening');
  return site;
}

/** Calls a function of the page at an origin. */
async function open(origin) {
  const page = await context.newPage();
  await page.goto(origin);
  return (name, ...args) =>
    page.evaluate(([name, args]) => globalThis.app[name](...args), [name, args]);
}

const stored = (path) => get(tenant.fileUrl(path), { as: tenant.key });

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

describe.each([
  ['another site', 'localhost'],
  ['another port of the same site', '127.0.0.1'],
])('AuthManager on %s', (_, host) => {
  let allowed;
  let outside;

  beforeAll(async () => {
    tenant = await createTenant();
    await tenant.upload('/ann/a.png', await solid('red', 30, 20));
    await tenant.upload('/bob/a.png', await solid('red', 30, 20));
    await tenant.upload('/ann/a.txt', 'private');
    const { key } = await tenant.createKey({ type: 'public' });
    const settings = { accountId: tenant.id, apiKey: key, url: sharedServer.url };
    sites = [await startSite(settings), await startSite(settings)];
    [allowed, outside] = sites.map((site) => `http://${host}:${site.address().port}`);
    const { jwt } = await tenant.addCertificate();
    token = jwt({ sub: 'ann', access: childrenOf('/ann'), allowedOrigins: [allowed] });
  });
  afterAll(() => sites.forEach((site) => site.close()));

  beforeEach(async () => {
    context = await browser.newContext();
  });
  afterEach(() => context.close());

  it('shows a private picture and uploads a file, for as long as its session lasts', async () => {
    const app = await open(allowed);
    expect(await app('show', '/ann/a.png')).toBe('broken');

    expect(await app('begin')).toBe(true);
    expect(await app('show', '/ann/a.png')).toBe(30);
    expect(await app('read', '/ann/a.txt')).toBe('private');
    expect(await app('upload', '/ann/note.txt')).toBe('/ann/note.txt');
    expect((await stored('/ann/note.txt')).text).toBe('from the page');
    expect(await app('show', '/bob/a.png')).toBe('broken');
    expect(await app('upload', '/bob/note.txt')).toBe('permission_denied');

    await app('end');
    expect(await context.cookies()).toEqual([]);
    expect(await app('show', '/ann/a.png')).toBe('broken');
    expect(await app('upload', '/ann/late.txt')).toBe('permission_denied');
  });

  it('lets a page outside allowedOrigins do neither, though it holds the token', async () => {
    const app = await open(outside);
    expect(await app('begin')).toBe(false);
    expect(await context.cookies()).toEqual([]);
    expect(await app('show', '/ann/a.png')).toBe('broken');
    // While a session is failing, the SDK would not even send the upload.
    await app('end');
    const headers = { 'Authorization-Token': token };
    expect(await app('upload', '/ann/forged.txt', headers)).toBe('origin_not_allowed');
    expect((await stored('/ann/forged.txt')).outcome).toBe('404 not_found');
  });

  it("does not let that page ride on the allowed page's cookie", async () => {
    const [own, other] = [await open(allowed), await open(outside)];
    await own('begin');
    expect(await own('show', '/ann/a.png')).toBe(30);
    expect(await other('show', '/ann/a.png')).toBe('broken');
    expect(await other('read', '/ann/a.txt')).toBe('unreadable');
  });
});
