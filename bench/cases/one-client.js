// The uncached cases with one request at a time, where batching has nothing to gain and could only
// add delay. This build takes turns with each build that --against names.
import { basename, join } from 'node:path';
import { sql } from '../../test/support/server.js';
import { interleave, ratioRow } from '../rig/report.js';
import { DEFAULTS, privateFiles } from './private-files.js';

const CASES = { download: 'uncached 16 KiB download', upload: '16 KiB upload' };

export async function measure(stage) {
  const checkouts = [undefined, ...stage.against];
  const postgres = await stage.postgres({ connections: 12 * checkouts.length });
  const contenders = {};
  for (const [index, checkout] of checkouts.entries()) {
    const name = `build_${index}`;
    const { href } = Object.assign(new URL(postgres.url), { pathname: `/${name}` });
    await sql(postgres.url, `CREATE DATABASE ${name}`);
    const settings = { ...DEFAULTS, DATABASE_URL: href, DATA_DIR: join(stage.folder, name) };
    const server = await stage.pathgate(settings, checkout && join(checkout, 'dist/main.js'));
    for (const [kind, run] of Object.entries(await privateFiles(stage, server, href))) {
      contenders[`${kind} ${index}`] = () => run({ connections: 1 });
    }
  }

  const rates = await interleave(stage, contenders);
  return stage.against.flatMap((checkout, index) =>
    Object.entries(CASES).map(([kind, title]) => {
      const theirs = [basename(checkout), rates[`${kind} ${index + 1}`]];
      return ratioRow(`${title}, one client`, '/s', rates[`${kind} 0`], theirs, 1);
    }),
  );
}
