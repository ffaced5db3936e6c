// This build and those that --against names, on one PostgreSQL.
import { join } from 'node:path';
import { sql } from '../../test/support/server.js';

/** Gives a function for each build, this one first, which starts it on a database of its own. */
export async function buildStarters(stage, settings) {
  const checkouts = [undefined, ...stage.against];
  const postgres = await stage.postgres({ connections: 12 * checkouts.length });
  let started = 0;
  return checkouts.map((checkout) => async () => {
    const name = `build_${started++}`;
    const databaseUrl = Object.assign(new URL(postgres.url), { pathname: `/${name}` }).href;
    await sql(postgres.url, `CREATE DATABASE ${name}`);
    const server = await stage.pathgate(
      { ...settings, DATABASE_URL: databaseUrl, DATA_DIR: join(stage.folder, name) },
      checkout && join(checkout, 'dist/main.js'),
    );
    return { server, databaseUrl };
  });
}
