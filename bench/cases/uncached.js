// Small requests that reach PostgreSQL and the disk: uploads, and files that miss every cache.
import { interleave, ratioRow } from '../rig/report.js';
import { DEFAULTS, plainUploads, privateFiles } from './private-files.js';
import { serveSmallFile } from './small-file.js';

export async function measure(stage) {
  const { nginx, server, databaseUrl } = await serveSmallFile(stage, DEFAULTS);
  const { download, upload, assertUncached } = await privateFiles(stage, server, databaseUrl);
  const plain = await plainUploads(stage);

  const rates = await interleave(stage, { nginx, download, plain, upload });
  await assertUncached();
  return [
    ratioRow('uncached 16 KiB download', '/s', rates.download, ['nginx', rates.nginx], 0.15),
    ratioRow('16 KiB upload', '/s', rates.upload, ['node:http with fsync', rates.plain], 0.3),
  ];
}
