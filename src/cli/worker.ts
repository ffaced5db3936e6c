// What each of WORKERS processes runs. The primary has migrated the database, and has put its
// address and the keys into the environment.
import { readSettings } from '../platform/config/config.js';
import type { Config } from '../platform/config/config.js';
import { describeFailure } from '../platform/errors/startup-error.js';
import { tellPrimary } from '../platform/workers/messages.js';
import { startServer } from '../server/start-server.js';
import { stopSignal } from './stop-signal.js';

const stopAsked = stopSignal();
const server = await startServer(readSettings(process.env) as Config).catch(
  async (error: unknown) => {
    await tellPrimary({ kind: 'failed', reason: describeFailure(error) });
    process.exit(1);
  },
);
await tellPrimary({ kind: 'serving' });

await stopAsked;
await server.stop();
process.exit(0);
