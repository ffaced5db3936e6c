import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from './http.js';
import { startPostgresProxy } from './postgres-proxy.js';
import { freePort, sql } from './server.js';

/** PgBouncer refuses to run as root. */
const USER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

/** Debian's PgBouncer before one of the run's databases, with these lines of pgbouncer.ini. */
export async function startPgBouncer(databaseUrl, settings) {
  // Its user may not enter the folder of PostgreSQL's socket.
  const proxy = await startPostgresProxy(databaseUrl);
  const url = new URL(proxy.url);
  const database = `* = host=127.0.0.1 port=${url.port} user=${url.username}`;
  url.port = String(await freePort());
  const folder = await mkdtemp(join(tmpdir(), 'pathgate-pgbouncer-'));
  const file = join(folder, 'pgbouncer.ini');
  let child, closed;

  async function start(chosen) {
    const all = { listen_addr: '127.0.0.1', listen_port: url.port, unix_socket_dir: '', ...chosen };
    const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}\n`);
    await writeFile(
      file,
      `[databases]\n${database}\n[pgbouncer]\nauth_type = any\n${lines.join('')}`,
    );
    await Promise.all([chmod(folder, 0o755), chmod(file, 0o644)]);
    child = spawn('pgbouncer', [file], { ...USER, env: { PATH: `${process.env.PATH}:/usr/sbin` } });
    let output = '';
    child.stderr.on('data', (text) => (output += text));
    closed = once(child, 'close');
    await Promise.race([
      eventually(() => sql(url.href, 'SELECT 1')),
      closed.then(() => Promise.reject(new Error(`PgBouncer did not start:\n${output}`))),
    ]);
  }
  const kill = () => Promise.all([child.kill('SIGKILL'), closed]);

  await start(settings);
  return {
    url: url.href,
    restart: (others) => kill().then(() => start(others)),
    async stop() {
      await kill();
      await Promise.all([proxy.stop(), rm(folder, { recursive: true })]);
    },
  };
}
