import { eventually } from '../../../test/support/http.js';
import { startPostgresProxy } from '../../../test/support/postgres-proxy.js';
import { createDatabase, sql } from '../../../test/support/server.js';
import { createDataSource } from './data-source.js';
import { explainDatabaseError } from './database-errors.js';

const TIMEOUT_MS = 1500;

let url, proxy, dataSource;

const codeOf = (query) => query.then(String, (error) => explainDatabaseError(error)?.code);

beforeEach(async () => {
  url = await createDatabase();
  await sql(url, 'CREATE TABLE notes (text text PRIMARY KEY)');
  proxy = await startPostgresProxy(url);
  dataSource = await createDataSource(proxy.url, [], TIMEOUT_MS).initialize();
});
afterEach(async () => {
  await proxy.stop();
  await dataSource.destroy();
});

it('gives up a connection that went silent, and does not use it again', async () => {
  proxy.stall('all');
  expect(await codeOf(dataSource.query('SELECT 1'))).toBe('unavailable');
  proxy.heal();
  expect(await dataSource.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
});

it('never runs a later write inside a transaction that timed out', async () => {
  const abandoned = dataSource.transaction(async (manager) => {
    proxy.stall('all');
    await manager.query("INSERT INTO notes VALUES ('abandoned')");
  });
  expect(await codeOf(abandoned)).toBe('unavailable');
  proxy.resume();
  await dataSource.query("INSERT INTO notes VALUES ('acknowledged')");
  expect(await sql(url, 'TABLE notes')).toEqual([{ text: 'acknowledged' }]);
});

it('has PostgreSQL free the locks of a node that vanished', async () => {
  const abandoned = dataSource.transaction(async (manager) => {
    await manager.query("INSERT INTO notes VALUES ('contested')");
    proxy.stall('all');
  });
  expect(await codeOf(abandoned)).toBe('unavailable');
  await eventually(
    () => sql(url, "SET lock_timeout = 100; INSERT INTO notes VALUES ('contested')"),
    15_000,
  );
  expect(await sql(url, 'TABLE notes')).toEqual([{ text: 'contested' }]);
});
