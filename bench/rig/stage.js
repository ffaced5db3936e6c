// A temporary folder and the servers that run in it. Closing it stops and removes everything.
import { randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startEmbeddedPostgres } from '../../dist/platform/embedded-postgres/embedded-postgres.js';
import { startRadosgw } from '../../test/support/radosgw.js';
import { freePort, MAIN } from '../../test/support/server.js';
import { nginxArguments } from '../baselines/nginx.js';
import { startListener, startOnLoadCore } from './processes.js';

export function openStage(options) {
  const folder = mkdtempSync(join(tmpdir(), 'pathgate-bench-'));
  // Started by root, nginx serves as another user.
  chmodSync(folder, 0o755);
  const root = join(folder, 'www');
  mkdirSync(root);
  const adminKey = randomBytes(24).toString('hex');
  const running = [];

  async function start(command, argumentsFor, env) {
    const port = await freePort();
    const settings = { port, env, cwd: folder, logFile: join(folder, `${port}.log`) };
    running.push(await startListener(command, argumentsFor(port), settings));
    return running.at(-1);
  }

  return {
    ...options,
    folder,
    /** What the baselines serve. */
    root,

    async postgres(options) {
      running.push(await startEmbeddedPostgres(join(folder, 'postgres'), options));
      return running.at(-1);
    },

    async pathgate(settings, main = MAIN) {
      const env = { ADMIN_KEY: adminKey, LOG_LEVEL: 'warn', ...settings };
      const flags = options.profile ? ['--cpu-prof', `--cpu-prof-dir=${options.profile}`] : [];
      return { ...(await start(process.execPath, () => [...flags, main, 'serve'], env)), adminKey };
    },

    /** Ceph's gateway, with one bucket. Gives the settings that make a server use it. */
    async s3() {
      const gateway = await startOnLoadCore(startRadosgw);
      running.push(gateway);
      await gateway.createBucket('bench');
      return { ...gateway.env, STORAGE_URL: 's3://bench' };
    },

    nginx: () => start('nginx', (port) => nginxArguments(folder, root, port)),

    baseline(name, env) {
      const script = fileURLToPath(new URL(`../baselines/${name}.js`, import.meta.url));
      return start(process.execPath, () => [script], { ROOT: root, ...env });
    },

    async close() {
      for (const server of running.reverse()) await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
