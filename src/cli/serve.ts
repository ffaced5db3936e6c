import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readSettings, type Config, type Settings } from '../platform/config/config.js';
import { Log } from '../platform/logging/log.js';
import { tuneForServing } from '../platform/v8-flags.js';
import { stopSignal } from '../platform/workers/messages.js';
import { WorkerPool } from '../platform/workers/worker-pool.js';
import type { RunningServer } from '../server/start-server.js';
import { openInstallation } from './installation.js';

export async function serve(): Promise<void> {
  const settings = readSettings(process.env);
  const log = new Log(settings);
  const stopRequested = stopSignal();

  const installation = await openInstallation(settings, log);
  try {
    const server = await start(installation.config, log);
    log.lines.info({ url: settings.publicUrl.base }, 'listening');
    process.stderr.write(welcome(settings));

    await stopRequested;
    log.lines.info('stopping once the transfers under way have finished');
    await server.stop();
  } finally {
    await installation.close();
  }
}

async function start(config: Config, log: Log): Promise<RunningServer> {
  // Imported late, so that a primary process does not hold a server that it never runs.
  if (config.workers === 1) return (await import('../server/start-server.js')).startServer(config);

  const program = fileURLToPath(new URL('worker.js', import.meta.url));
  const env = {
    DATABASE_URL: config.databaseUrl,
    ADMIN_KEY: config.adminKey,
    MASTER_KEY: config.masterKey,
  };
  const pool = new WorkerPool({ size: config.workers, program, env }, log);
  await pool.start();
  tuneForServing();
  return pool;
}

/** Written to standard error, because standard output carries only JSON log lines. */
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
