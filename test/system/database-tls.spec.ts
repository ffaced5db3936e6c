import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { locateBinaries, PROGRAM_ENV } from '../../src/platform/embedded-postgres/binaries.js';
import { ensureCluster, WORKING_DIRECTORY } from '../../src/platform/embedded-postgres/cluster.js';
import { chownRecursive, serverUser } from '../../src/platform/embedded-postgres/os-user.js';
import { pathgate } from '../support/cli.js';
import { eventually, get } from '../support/http.js';
import { freePort, sql, startServer } from '../support/server.js';

let folder, postgres, port;
const urlWith = (query, host = '127.0.0.1') =>
  `postgres://pathgate@${host}:${port}/postgres?${query.replace('CA', join(folder, 'postgres/server.crt'))}`;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'pathgate-tls-'));
  port = await freePort();
  const cwd = join(folder, 'postgres');
  await ensureCluster(cwd, false);
  const request = `req -x509 -nodes -newkey rsa:2048 -keyout server.key -out server.crt
    -subj /CN=database -addext subjectAltName=IP:127.0.0.1`;
  execFileSync('openssl', request.split(/\s+/), { cwd, stdio: 'ignore' });
  await writeFile(join(cwd, 'pg_hba.conf'), 'hostssl all all 127.0.0.0/8 trust\n');
  const user = await serverUser(cwd);
  await chownRecursive(cwd, user);
  const settings = ['--ssl=on', `--port=${port}`, '--listen_addresses=127.0.0.1,127.0.0.2'];
  postgres = spawn(
    join(await locateBinaries(user), 'postgres'),
    ['-D', WORKING_DIRECTORY, '--unix_socket_directories=', '--fsync=off', ...settings],
    { ...user, cwd, env: PROGRAM_ENV, stdio: 'ignore' },
  );
  await eventually(() => sql(urlWith('sslmode=no-verify'), 'SELECT 1'));
});

afterAll(async () => {
  await Promise.all([once(postgres, 'exit'), postgres.kill('SIGINT')]);
  await rm(folder, { recursive: true });
});

const CONNECTED = /^There is no Pathgate here/;

it.each([
  ['', '127.0.0.1', /add sslmode=verify-full/],
  ['sslmode=require', '127.0.0.1', /self.signed.*Add sslrootcert=.*sslmode=no-verify/],
  ['sslmode=require&sslrootcert=CA', '127.0.0.2', /use a host that the certificate names/],
  ['uselibpqcompat=true&sslmode=verify-ca&sslrootcert=CA', '127.0.0.2', CONNECTED],
  ['sslmode=no-verify', '127.0.0.2', CONNECTED],
])('?%s at %s gives one line: %s', async (query, host, line) => {
  const env = { DATABASE_URL: urlWith(query, host) };
  const { stderr } = await pathgate(['verify'], { env, cwd: folder });
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(line)]);
});

it('serves over verified TLS', async () => {
  const server = await startServer({ DATABASE_URL: urlWith('sslmode=require&sslrootcert=CA') });
  const answer = await get(`${server.url}/health/ready`).finally(() => server.stop());
  expect(answer.outcome).toBe('200');
  expect(server.output()).not.toContain('WARNING');
});
