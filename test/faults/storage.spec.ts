import { once } from 'node:events';
import { createServer } from 'node:http';
import { eventually, put } from '../support/http.js';
import { sql, startServer } from '../support/server.js';
import { createTenant } from '../support/tenant.js';

/** More than the connections of the database pool. */
const UPLOADS = 12;

let server;
let endSilence;
const silence = new Promise((resolve) => (endSilence = resolve));
const cleanUps = new Set();

/** Refuses every write, and is silent when asked to clean up after it. */
const s3 = createServer(async (request, response) => {
  request.resume();
  if (request.method === 'PUT') {
    response.writeHead(403).end('<Error><Code>AccessDenied</Code></Error>');
    return;
  }
  if (request.url.includes('uploads')) {
    cleanUps.add(request.url);
    await silence;
  }
  response.end('<Result></Result>');
});

beforeAll(async () => {
  await once(s3.listen(0, '127.0.0.1'), 'listening');
  server = await startServer({
    STORAGE_URL: 's3://bucket',
    S3_ENDPOINT: `http://127.0.0.1:${s3.address().port}`,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_EC2_METADATA_DISABLED: 'true',
  });
});

afterAll(async () => {
  endSilence();
  await server.stop();
  s3.close().closeAllConnections();
});

it('keeps neither the database nor its callers waiting for a silent store to clean up', async () => {
  const tenant = await createTenant(server);
  const ledger = () => sql(server.databaseUrl, 'SELECT FROM loose_blobs');
  const uploads = Array.from({ length: UPLOADS }, (_, n) =>
    put(tenant.fileUrl(`/${n}`), 'bytes', { as: tenant.key }),
  );
  await eventually(() => expect(cleanUps.size).toBe(UPLOADS));
  expect((await tenant.api('GET', '/folders/list?folderPath=/')).outcome).toBe('200');

  for (const { outcome } of await Promise.all(uploads)) expect(outcome).toBe('503 unavailable');
  expect(await ledger()).toHaveLength(UPLOADS);
  endSilence();
  await eventually(async () => expect(await ledger()).toEqual([]));
});
