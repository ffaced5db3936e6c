import { MARKUP, shows, useConsole } from '../support/console.js';
import { get } from '../support/http.js';
import { startServer } from '../support/server.js';
import { createTenant, sharedServer } from '../support/tenant.js';

const open = useConsole();
const asAdmin = (tenant) => open(sharedServer.adminKey, { at: tenant.id });

it('creates the first tenant, shows its key once, and lists tenants with their usage', async () => {
  const server = await startServer();
  try {
    const user = await open(server.adminKey, { base: server.url });
    await user.sees('No tenants yet');
    await user.press('New tenant');
    await user.fill({ Name: MARKUP, 'Account id': 'no' });
    await user.press('Create tenant');
    await shows(user.alert(), 'base58');
    expect(await user.field('Account id').getAttribute('aria-invalid')).toBe('true');
    await user.fill({ 'Account id': 'Kq7mW2x' });
    await user.submit('Create tenant');
    const key = await user.block('Secret key');
    expect((await get(`${server.url}/v2/accounts/Kq7mW2x`, { as: key })).body.name).toBe(MARKUP);
    await user.press('Done');
    await shows(user.page.locator('h1'), MARKUP);
    expect(await user.page.content()).not.toContain(key);

    const other = await createTenant(server);
    await other.upload('/a.bin', Buffer.alloc(2048));
    await user.follow('All tenants');
    await shows(user.row(other.id), /Active\s+1\s+2 KiB/);
    await shows(user.row('Kq7mW2x'), MARKUP);
  } finally {
    await server.stop();
  }
});

it('changes the limits that were edited, and no other', async () => {
  const tenant = await createTenant(sharedServer, {
    maxFileSize: 1_000_001,
    maxLinkTtl: 90,
    publicOrigins: [],
  });
  const before = (await tenant.api('GET', '')).body.settings;
  const user = await asAdmin(tenant);
  await user.press('Edit limits');
  await user.fill({ 'Storage quota': '1.5', 'Requests a second': '500' });
  await user.field('Unit of storage quota').selectOption({ label: 'MiB' });
  await user.submit('Save');
  await shows(user.fact('Storage quota'), '1.5 MiB');
  expect((await tenant.api('GET', '')).body.settings).toEqual({
    ...before,
    maxStorageBytes: 1.5 * 1024 ** 2,
    maxRequestsPerSecond: 500,
  });
});

it('sets the name and the domains, and keeps what was typed when one is refused', async () => {
  const tenant = await createTenant();
  const domain = `${tenant.id.toLowerCase()}.example.com`;
  const user = await asAdmin(tenant);
  await user.press('Edit name and domains');
  await user.fill({ Name: 'Renamed', Domains: 'https://no/' });
  await user.press('Save');
  await shows(user.alert(), 'domains');
  await user.fill({ Domains: `${domain}\nwww.${domain}\n` });
  await user.submit('Save');
  expect((await tenant.api('GET', '')).body).toMatchObject({
    name: 'Renamed',
    domains: [domain, `www.${domain}`],
  });
});

it('suspends and resumes', async () => {
  const tenant = await createTenant();
  const user = await asAdmin(tenant);
  await user.press('Suspend');
  await user.submit('Suspend tenant');
  expect((await tenant.api('GET', '')).outcome).toBe('403 account_suspended');
  await user.follow('Files');
  await user.sees('This tenant is suspended');
  await user.follow('Overview');
  await user.press('Resume');
  await user.submit('Resume tenant');
  expect((await tenant.api('GET', '')).outcome).toBe('200');
});

it('deletes a tenant only once its id is typed', async () => {
  const tenant = await createTenant();
  const user = await asAdmin(tenant);
  const label = `Type ${tenant.id} to confirm`;
  await user.press('Delete');
  await user.fill({ [label]: 'yes' });
  await user.press('Delete tenant');
  await shows(user.alert(), label);
  expect((await tenant.api('GET', '')).outcome).toBe('200');
  await user.fill({ [label]: tenant.id });
  await user.submit('Delete tenant');
  await user.sees('New tenant');
  expect((await tenant.api('GET', '')).outcome).toBe('401 invalid_credential');
});

it('pages through the audit trail, newest first, and shows an event', async () => {
  const tenant = await createTenant();
  for (let count = 0; count < 25; count++) await tenant.update({ name: `Name ${count}` });
  await tenant.createKey({ name: MARKUP });
  const user = await open(tenant.key, { at: `${tenant.id}/audit` });
  await shows(user.page.getByRole('row').nth(1), MARKUP);
  await user.press('API key created');
  await shows(user.fact('By'), tenant.apiKey.id);
  await user.submit('Done');
  await user.press('Next');
  await user.sees('Tenant created');
  await user.press('Previous');
  await user.row(MARKUP).waitFor();
});
