// The uncached cases with one request at a time, where batching has nothing to gain and could only
// add delay. This build takes turns with each build that --against names.
import { basename } from 'node:path';
import { buildStarters } from '../rig/builds.js';
import { interleave, ratioRow } from '../rig/report.js';
import { DEFAULTS, privateFiles } from './private-files.js';

const CASES = { download: 'uncached 16 KiB download', upload: '16 KiB upload' };

export async function measure(stage) {
  const contenders = {};
  for (const [index, start] of (await buildStarters(stage, DEFAULTS)).entries()) {
    const { server, databaseUrl } = await start();
    for (const [kind, run] of Object.entries(await privateFiles(stage, server, databaseUrl))) {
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
