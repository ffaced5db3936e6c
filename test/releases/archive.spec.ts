import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathgate } from '../support/cli.js';
import { createDatabase, startServer } from '../support/server.js';
import { runCheck } from './checks.js';
import { clockAt, READ_AT } from './clock.js';
import { listReleases } from './releases.js';

describe.each(listReleases())('restored from the archive of $name', ({ folder, manifest }) => {
  let scratch;
  let server;

  beforeAll(async () => {
    scratch = await mkdtemp(join(tmpdir(), 'pathgate-archive-'));
    const env = {
      ...manifest.settings,
      DATA_DIR: join(scratch, 'data'),
      DATABASE_URL: await createDatabase(),
    };
    const archive = join(folder, 'backup.pathgate');
    const { exitCode, stderr } = await pathgate(['restore', archive], { env, cwd: scratch });
    if (exitCode !== 0) throw new Error(`The restore exited with ${exitCode}:\n${stderr}`);
    server = await startServer({ ...env, ...clockAt(READ_AT) });
  });

  afterAll(async () => {
    await server?.stop();
    await rm(scratch, { recursive: true, force: true });
  });

  it.each(Object.entries(manifest.checks))('%s', (_, steps) => runCheck(steps, server));
});
