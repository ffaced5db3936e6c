// Runs the built server as its own process. Plain JavaScript, so that scripts can use it too.
import { spawn } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import pg from 'pg';

export const MAIN = fileURLToPath(new URL('../../dist/main.js', import.meta.url));

// Seconds pass before a server binds its port. So each Jest worker has a block of its own, below
// the ports from 32768 up that the kernel hands to whoever asks next.
const BLOCK_SIZE = 3000;
const FIRST_PORT = 20_000 + (Number(process.env.JEST_WORKER_ID ?? 0) % 4) * BLOCK_SIZE;
let nextOffset = randomInt(BLOCK_SIZE);

export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + (nextOffset++ % BLOCK_SIZE);
    const probe = createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

export async function sql(databaseUrl, text, values) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/** An empty database in the PostgreSQL that the whole test run shares. */
export async function createDatabase() {
  const url = new URL(process.env.TEST_POSTGRES_URL);
  const name = `test_${randomBytes(6).toString('hex')}`;
  await sql(url.href, `CREATE DATABASE ${name}`);
  url.pathname = `/${name}`;
  return url.href;
}

/**
 * Starts a server on a free port, with a data folder and a database of its own. `settings` are
 * environment variables; `DATABASE_URL: ''` selects the embedded database. `launcher` is a command
 * that ends by executing its last arguments.
 */
export async function startServer(settings = {}, main = MAIN, launcher = []) {
  const folder = await mkdtemp(join(tmpdir(), 'pathgate-test-'));
  const env = {
    PATH: process.env.PATH,
    PORT: String(await freePort()),
    DATA_DIR: join(folder, 'data'),
    ADMIN_KEY: randomBytes(24).toString('hex'),
    DATABASE_URL: settings.DATABASE_URL ?? (await createDatabase()),
    ...settings,
  };
  let child;
  let output = '';
  const isRunning = () => child.exitCode === null && child.signalCode === null;

  const server = {
    url: `http://127.0.0.1:${env.PORT}`,
    adminKey: env.ADMIN_KEY,
    dataDir: env.DATA_DIR,
    databaseUrl: env.DATABASE_URL,
    env,
    pid: () => child.pid,
    output: () => output,

    /** Starts it again after `kill`, on the same port and data. */
    async start(changes = {}) {
      const [command, ...args] = [...launcher, process.execPath, main, 'serve'];
      child = spawn(command, args, {
        cwd: folder,
        env: Object.assign(env, changes),
      });
      const from = output.length;
      const closed = once(child, 'close');
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (text) => (output += text));
      while (!output.includes('Pathgate is serving', from)) {
        if (!isRunning()) {
          await closed;
          throw new Error(`The server exited with ${child.exitCode}:\n${output.slice(from)}`);
        }
        await sleep(25);
      }
    },

    /** Resolves with the exit code. */
    async kill(signal = 'SIGKILL') {
      if (isRunning()) await Promise.all([once(child, 'exit'), child.kill(signal)]);
      return child.exitCode;
    },

    async stop() {
      const deadline = setTimeout(() => child.kill('SIGKILL'), 20_000);
      await server.kill('SIGTERM');
      clearTimeout(deadline);
      await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  await server.start().catch(async (error) => {
    await server.stop();
    throw error;
  });
  return server;
}

/** The lines printed by a start that exits with 1. Throws if the server starts. */
export async function refusalToStart(settings) {
  let server;
  try {
    server = await startServer(settings);
  } catch (error) {
    const [exit, ...lines] = error.message.trimEnd().split('\n');
    if (exit === 'The server exited with 1:') return lines;
    throw error;
  }
  await server.stop();
  throw new Error('The server started.');
}
