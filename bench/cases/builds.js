// Cached downloads by this build and by each build that --against names, such as the last release.
import { basename, join } from 'node:path';
import { sql } from '../../test/support/server.js';
import { interleave, ratioRow } from '../rig/report.js';
import { createTenant, signTokens, times } from '../rig/tenants.js';
import { bearer, CONTENT, downloads, FOLDER, PATH } from './small-file.js';

const EARLIER_REQUESTS = 500;

export const prepare = () => signTokens(1, FOLDER);

export async function measure(stage, { publicKey, tokens: [token] }) {
  const postgres = await stage.postgres();
  const contenders = {};
  for (const [index, checkout] of [undefined, ...stage.against].entries()) {
    // A database each, because their schemas may differ.
    const database = new URL(postgres.url);
    database.pathname = `/build_${index}`;
    await sql(postgres.url, `CREATE DATABASE build_${index}`);
    const main = checkout && join(checkout, 'dist/main.js');
    const server = await stage.pathgate({ DATABASE_URL: database.href }, main);
    const tenant = await createTenant(server, publicKey);

    // A real server has also run API calls and uploads, which change how V8 optimizes it.
    await times(EARLIER_REQUESTS, async (count) => {
      await tenant.upload(`/earlier/${count}.bin`, CONTENT);
      await tenant.post('/decisions', { url: await tenant.link(`/earlier/${count}.bin`) });
    });
    await tenant.upload(PATH, CONTENT);
    contenders[`link ${index}`] = downloads(stage, [{ url: await tenant.link(PATH) }]);
    contenders[`JWT ${index}`] = downloads(stage, [
      { url: tenant.fileUrl(PATH), headers: bearer(token) },
    ]);
  }

  const rates = await interleave(stage, contenders);
  return stage.against.flatMap((checkout, index) =>
    ['link', 'JWT'].map((name) => {
      const other = [basename(checkout), rates[`${name} ${index + 1}`]];
      return ratioRow(`16 KiB by ${name}`, '/s', rates[`${name} 0`], other);
    }),
  );
}
