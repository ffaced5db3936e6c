// What each of WORKERS processes runs. The primary has migrated the database, and has put its
// address and the keys into the environment.
import { readSettings, type Config } from '../platform/config/config.js';
import { describeFailure } from '../platform/errors/startup-error.js';
import { tuneForLoading } from '../platform/v8-flags.js';
import { sendToPrimary, stopSignal } from '../platform/workers/messages.js';

const stopRequested = stopSignal();
tuneForLoading();
const { startServer } = await import('../server/start-server.js');
const server = await startServer(readSettings(process.env) as Config).catch(
  async (error: unknown) => {
    await sendToPrimary({ kind: 'failed', reason: describeFailure(error) });
    process.exit(1);
  },
);
await sendToPrimary({ kind: 'serving' });

await stopRequested;
await server.stop();
process.exit(0);
