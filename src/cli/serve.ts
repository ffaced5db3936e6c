import { join } from 'node:path';
import { readSettings } from '../platform/config/config.js';
import type { Settings } from '../platform/config/config.js';
import { Log } from '../platform/log.js';
import { startServer } from '../server/start-server.js';
import { openInstallation } from './installation.js';

export async function serve(): Promise<void> {
  const settings = readSettings(process.env);
  const log = new Log(settings);
  const stopAsked = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));

  const installation = await openInstallation(settings, log);
  try {
    const server = await startServer(installation.config);
    log.lines.info({ url: settings.publicUrl.base }, 'listening');
    process.stderr.write(welcome(settings));

    await stopAsked;
    log.lines.info('stopping once the transfers under way have finished');
    await server.stop();
  } finally {
    await installation.close();
  }
}

/** For a person, and so on standard error: standard output holds JSON lines alone. */
function welcome({ publicUrl: { base }, adminKey, dataDir }: Settings): string {
  const keyFile = join(dataDir, 'admin.key');
  const key = adminKey ? '$ADMIN_KEY' : `$(cat '${keyFile.replaceAll("'", "'\\''")}')`;
  return `
Pathgate is serving at ${base}

  Admin key  ${adminKey ? 'the value of ADMIN_KEY' : keyFile}
  Console    ${base}/console
  API docs   ${base}/docs

Create a tenant:
  curl ${base}/v2/accounts -H "Authorization: Bearer ${key}" -d '{"name": "Example"}'

`;
}
