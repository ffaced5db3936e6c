import { execFile } from 'node:child_process';
import { promisify, stripVTControlCharacters } from 'node:util';
import { MIGRATIONS } from '../dist/platform/database/migrations/index.js';
import { createDatabase, sql, startServer } from './support/server.js';

const run = promisify(execFile);
const CLI = ['node_modules/typeorm/cli.js', '-d', 'build/ormconfig.js'];

describe("the schema, through TypeORM's CLI and ormconfig.ts", () => {
  let env;
  // TypeORM colours its output wherever CI or FORCE_COLOR is set, even into a pipe.
  const typeorm = async (...args) =>
    stripVTControlCharacters((await run(process.execPath, [...CLI, ...args], { env })).stdout);
  const tables = () =>
    sql(env.DATABASE_URL, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");

  beforeAll(async () => {
    env = { ...process.env, DATABASE_URL: await createDatabase() };
    await run('npm', ['run', 'typeorm', '--', 'migration:run'], { env });
  });

  it('is, after the migrations, exactly what the entities describe', async () => {
    expect(await typeorm('schema:log')).toContain('Your schema is up to date');
  });

  it('is seen to drift when a column differs', async () => {
    await sql(env.DATABASE_URL, 'ALTER TABLE accounts ALTER name DROP NOT NULL');
    expect(await typeorm('schema:log')).toContain('ALTER COLUMN "name" SET NOT NULL');
  });

  it('can be reverted to nothing', async () => {
    for (let left = MIGRATIONS.length; left > 0; left--) await typeorm('migration:revert');
    expect(await tables()).toEqual([{ tablename: 'migrations' }]);
  });
});

it('lets several nodes start at once on an empty database', async () => {
  const shared = { DATABASE_URL: await createDatabase(), MASTER_KEY: 'm'.repeat(32) };
  const starts = await Promise.allSettled([1, 2, 3].map(() => startServer(shared)));
  await Promise.all(starts.map(({ value }) => value?.stop()));
  expect(starts.map(({ reason }) => reason?.message)).toEqual([undefined, undefined, undefined]);
  expect(await sql(shared.DATABASE_URL, 'SELECT name FROM migrations')).toHaveLength(
    MIGRATIONS.length,
  );
});
