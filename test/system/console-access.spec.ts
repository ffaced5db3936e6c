import { createServer, request } from 'node:http';
import { once } from 'node:events';
import { childrenOf } from '../support/access.js';
import { shows, useConsole } from '../support/console.js';
import { eventually, get } from '../support/http.js';
import { freePort, startServer } from '../support/server.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const open = useConsole();
const focused = (page) => page.locator(':focus');

describe('signing in', () => {
  it('refuses a key that manages nothing, and says why', async () => {
    const tenant = await createTenant();
    const user = await open();
    await user.signIn('not the key');
    await shows(user.alert(), /key/);
    await user.signIn((await tenant.createKey({ access: childrenOf('/a') })).key);
    await shows(user.alert(), /access/);
    expect(await user.page.evaluate('sessionStorage.length')).toBe(0);
  });

  it('shows a tenant its own account alone, whatever the address says', async () => {
    const [tenant, other] = [await createTenant(), await createTenant()];
    const user = await open(`"Bearer ${tenant.key}"`, { at: other.id });
    await shows(user.fact('Account id'), tenant.id);
    expect(await user.button('Edit limits').count()).toBe(0);
    expect(await user.button('Suspend').count()).toBe(0);
  });

  it('keeps the key through a reload, out of URLs and lasting storage, until sign-out', async () => {
    const user = await open(sharedServer.adminKey);
    await user.page.reload();
    await user.sees('New tenant');
    expect(await user.page.context().storageState()).toEqual({ cookies: [], origins: [] });
    expect(user.requests.filter((sent) => sent.url().includes(sharedServer.adminKey))).toEqual([]);
    await user.press('Sign out');
    await user.sees('First time here?');
    expect(await user.page.evaluate('sessionStorage.length')).toBe(0);
  });

  it('signs out when the key is deleted', async () => {
    const tenant = await createTenant();
    const { id, key } = await tenant.createKey();
    const user = await open(key);
    await user.sees('Longest link');
    await tenant.api('DELETE', `/api-keys/${id}`);
    await user.page.evaluate(`location.hash = '/${tenant.id}/keys'`);
    await shows(user.alert(), 'no longer works');
  });

  it('keeps the admin signed in at a tenant that does not exist', async () => {
    const user = await open(sharedServer.adminKey, { at: 'Zzzzzzz' });
    await shows(user.alert(), 'That did not load');
    await user.follow('All tenants');
    await user.sees('New tenant');
  });
});

describe('the page', () => {
  it('lets no text become markup, and no script come from elsewhere', async () => {
    const { page, takeProblems } = await open();
    await expect(page.evaluate(`document.body.innerHTML = '<b>x</b>'`)).rejects.toThrow(
      'TrustedHTML',
    );
    await eventually(() => expect(takeProblems().join()).toContain('TrustedHTML'));
    const policy = (await get(`${sharedServer.url}/console`)).headers['content-security-policy'];
    expect(policy).toContain("default-src 'none'; script-src 'self'; style-src 'self';");
  });

  it('shows a placeholder, then a failure that can be tried again', async () => {
    const tenant = await createTenant();
    const user = await open(tenant.key);
    const held = new Promise((resolve) => user.page.route('**/api-keys', resolve, { times: 1 }));
    await user.follow('API keys');
    await user.page.getByRole('progressbar', { name: 'Loading' }).waitFor();
    await (await held).abort();
    await shows(user.alert(), 'The server did not answer');
    await user.press('Try again');
    await user.row(tenant.apiKey.id).waitFor();
  });

  it('remembers a theme that differs from the system’s', async () => {
    const user = await open(sharedServer.adminKey, { colorScheme: 'light' });
    const scheme = () => user.page.evaluate('getComputedStyle(document.body).colorScheme');
    await user.press('Switch theme');
    await user.page.reload();
    await user.sees('New tenant');
    expect(await scheme()).toBe('dark');
    await user.press('Switch theme');
    expect(await scheme()).toBe('light dark');
  });

  it('works by keyboard alone, and hands the focus back', async () => {
    const tenant = await createTenant();
    const { page, sees, row } = await open(tenant.key, { at: `${tenant.id}/keys` });
    await shows(focused(page), 'API keys');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await sees('New API key');
    await page.keyboard.type('Typed\n');
    await sees('will not be shown again');
    await page.keyboard.press('Escape');
    await row('Typed').waitFor();
    await shows(focused(page), 'New key');
  });
});

describe('behind a proxy that strips a prefix', () => {
  let server;
  let proxy;
  let base;

  beforeAll(async () => {
    const port = await freePort();
    base = `http://127.0.0.1:${port}/gate`;
    server = await startServer({ PUBLIC_URL: base });
    proxy = createServer((incoming, outgoing) => {
      const { method, headers, url } = incoming;
      const upstream = request(
        server.url + url.replace(/^\/gate/, ''),
        { method, headers },
        (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(upstream.on('error', () => outgoing.destroy()));
    });
    await once(proxy.listen(port, '127.0.0.1'), 'listening');
  });

  afterAll(async () => {
    proxy?.close().closeAllConnections();
    await server?.stop();
  });

  it.each([
    ['its own host', [], (id) => `${base}/${id}/raw/a.txt?`],
    ['a custom domain', ['media.example.com'], () => 'http://media.example.com/a.txt?'],
  ])('uploads, previews, links and explains for a tenant on %s', async (_, domains, linkStart) => {
    const tenant = await createTenant(server);
    await tenant.update({ domains });
    const user = await open(tenant.key, { base });
    await user.page.goto(`${base}/console/#/${tenant.id}/files`);
    await user.pick({ 'a.txt': 'through the proxy' });
    await user.press('a.txt');
    await user.sees('through the proxy');
    await user.press('Make a link');
    await user.press('Make link');
    expect(await user.block('Link')).toContain(linkStart(tenant.id));
    await user.press('Debug');
    await shows(user.page.getByRole('status'), 'Allowed');
    expect(await user.field('Path').inputValue()).toBe('/a.txt');
  });
});
