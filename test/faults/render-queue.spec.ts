import { holdLock } from '../support/account-lock.js';
import { eventually, get } from '../support/http.js';
import { quadrants } from '../support/pictures.js';
import { startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(async () => {
  // A graceful stop would first render the whole backlog.
  await server.kill();
  await server.stop();
});

it('refuses a rendering whose key was deleted while it waited', async () => {
  const tenant = await createTenant(server);
  await tenant.upload('/a.png', await quadrants().png().toBuffer());
  const { id, key } = await tenant.createKey();
  const lock = await holdLock(tenant, 'LOCK TABLE renditions');
  const answer = get(`${tenant.fileUrl('/a.png', 'image')}?w=20`, { as: key });
  await eventually(async () => expect(await lock.waiting()).not.toBe(0));
  expect((await tenant.api('DELETE', `/api-keys/${id}`)).outcome).toBe('204');
  await lock.release();

  expect((await answer).outcome).toBe('403 invalid_credential');
});

it('turns away the renderings of a flooding account, logs no error, and serves all else', async () => {
  const tenant = await createTenant(server);
  const as = tenant.key;
  await tenant.upload('/a.png', await quadrants().png().toBuffer());
  await tenant.upload('/plain.txt', 'plain');

  const neighbour = await createTenant(server);
  await neighbour.upload('/a.png', await quadrants().png().toBuffer());

  const refusals = [];
  for (let w = 4000; w < 4160; w++) {
    get(`${tenant.fileUrl('/a.png', 'image')}?w=${w}&f=avif`, { as }).then(
      (answer) => answer.status !== 200 && refusals.push(answer),
      () => undefined,
    );
  }
  await eventually(() => expect(server.output()).toContain('"code":"rate_limited"'));
  await eventually(() => expect(refusals[0]?.outcome).toBe('429 rate_limited'));

  expect(refusals[0].headers['retry-after']).toBe('1');
  expect((await get(tenant.fileUrl('/plain.txt'), { as })).text).toBe('plain');
  const thumbnail = await get(`${neighbour.fileUrl('/a.png', 'image')}?w=20`, {
    as: neighbour.key,
  });
  expect(thumbnail.outcome).toBe('200');
  expect(server.output()).not.toContain('"level":"error"');
});
