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

describe('a new connection', () => {
  /** The settings in effect, on a database that has these defaults. */
  async function settingsDespite(defaults) {
    const name = new URL(url).pathname.slice(1);
    const changes = Object.entries(defaults).map(
      ([setting, value]) => `ALTER DATABASE ${name} SET ${setting} = '${value}'`,
    );
    await sql(url, changes.join(';'));
    const fresh = await createDataSource(url, []).initialize();
    const rows = await fresh
      .query('SELECT name, setting FROM pg_settings WHERE name = ANY ($1)', [Object.keys(defaults)])
      .finally(() => fresh.destroy());
    return Object.fromEntries(rows.map((row) => [row.name, row.setting]));
  }

  it('overrides each default that would change a result', async () => {
    const table = [
      ['client_encoding', 'LATIN1', 'UTF8'],
      ['DateStyle', 'SQL, DMY', 'ISO, MDY'],
      ['IntervalStyle', 'iso_8601', 'postgres'],
      ['TimeZone', 'Asia/Kathmandu', 'UTC'],
      ['bytea_output', 'escape', 'hex'],
      ['extra_float_digits', '-15', '3'],
      ['quote_all_identifiers', 'on', 'off'],
      ['standard_conforming_strings', 'off', 'on'],
      ['array_nulls', 'off', 'on'],
      ['transform_null_equals', 'on', 'off'],
      ['default_transaction_isolation', 'serializable', 'read committed'],
      ['exit_on_error', 'on', 'off'],
      ['synchronous_commit', 'off', 'local'],
      ['lock_timeout', '1min', '0'],
      ['statement_timeout', '1min', '0'],
      ['transaction_timeout', '1min', '0'],
      ['idle_session_timeout', '1min', '0'],
      ['idle_in_transaction_session_timeout', '1min', '0'],
    ];
    const column = (index) => Object.fromEntries(table.map((row) => [row[0], row[index]]));
    expect(await settingsDespite(column(1))).toEqual(column(2));
  });

  it('keeps search_path and a stricter synchronous_commit', async () => {
    const own = { search_path: 'own', synchronous_commit: 'remote_apply' };
    expect(await settingsDespite(own)).toEqual(own);
  });

  it.each([
    ["'infinity'", 'ISO'],
    ["'-infinity'", 'ISO'],
    ['now()', 'SQL'],
  ])('reads %s in the style %s as an invalid date, not as null', async (time, style) => {
    const [row] = await dataSource.transaction(async (manager) => {
      await manager.query(`SET LOCAL DateStyle = ${style}`);
      return manager.query(`SELECT ${time}::timestamptz AS time`);
    });
    expect(row.time.getTime()).toBeNaN();
  });
});
