import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createTenant } from '../support/tenant.js';

it('runs the examples of docs/uploads.md, which print what their comments say', async () => {
  const [field] = /^field\(\).*$/m.exec(await readFile('README.md', 'utf8'));
  const blocks = (await readFile('docs/uploads.md', 'utf8')).matchAll(/```sh\n(.*?)```/gs);
  const script = [field, ...[...blocks].map(([, block]) => block)].join('\n');
  const { server, id, key } = await createTenant();
  const env = { PATH: process.env.PATH, PATHGATE: server.url, ACCOUNT: id, SECRET_KEY: key };

  const cwd = await mkdtemp(join(tmpdir(), 'pathgate-docs-'));
  const { stdout } = await promisify(execFile)('bash', ['-eo', 'pipefail', '-c', script], {
    cwd,
    env,
  }).finally(() => rm(cwd, { recursive: true }));
  const promised = [...script.matchAll(/ # (.+)$/gm)].map(([, line]) => line);
  expect(stdout.trimEnd().split('\n')).toEqual(promised);
});
