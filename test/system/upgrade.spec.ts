import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { runCheck } from '../releases/checks.js';
import { clockAt, READ_AT } from '../releases/clock.js';
import { listReleases, writeDataFolder } from '../releases/releases.js';
import { startServer } from '../support/server.js';

/** Without the variables of the `npm test` that runs this, which would point npm at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_local_prefix|package_|lifecycle_)/.test(name),
  ),
);

const run = (cwd, command, ...args) =>
  promisify(execFile)(command, args, { cwd, env }).catch((error) => {
    throw new Error(error.message + error.stdout);
  });

/** With the dependencies of its own lock file, so that its own PostgreSQL writes the data. */
async function buildRelease(commit, checkout) {
  await run('.', 'git', 'cat-file', '-e', `${commit}^{commit}`).catch((cause) => {
    throw new Error(
      `This test builds the released commit ${commit}, which git cannot find. ` +
        'Run it in a full clone; `git fetch --unshallow` completes a shallow one.',
      { cause },
    );
  });
  await mkdir(checkout);
  await run('.', 'git', 'archive', '--output', `${checkout}.tar`, commit);
  await run(checkout, 'tar', '-xf', `${checkout}.tar`);
  const flags = [
    '--include=dev',
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
  ];
  await run(checkout, 'npm', 'ci', ...flags);
  await run(checkout, 'npm', 'run', 'build');
}

describe.each(listReleases())('on a data folder that $name wrote', ({ folder, manifest }) => {
  let scratch;
  let written;
  let server;

  beforeAll(async () => {
    scratch = await mkdtemp(join(tmpdir(), 'pathgate-upgrade-'));
    const [checkout, DATA_DIR] = [join(scratch, 'release'), join(scratch, 'data')];
    await buildRelease(manifest.commit, checkout);
    written = await writeDataFolder(checkout, folder, DATA_DIR);
    // No key is given: the server must find both in the folder.
    server = await startServer({
      DATA_DIR,
      DATABASE_URL: '',
      ADMIN_KEY: '',
      PUBLIC_URL: written.settings.PUBLIC_URL,
      ...clockAt(READ_AT),
    });
  });

  afterAll(async () => {
    await server?.stop();
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  });

  it.each(Object.keys(manifest.checks))('%s', (name) => runCheck(written.checks[name], server));
});
