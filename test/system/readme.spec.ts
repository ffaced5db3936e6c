import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { startServer } from '../support/server.js';

it("runs the README's walk-through as it is printed", async () => {
  const section = readFileSync('README.md', 'utf8')
    .split('\n## ')
    .find((text) => text.startsWith('Walk-through'));
  const script = [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block).join('\n');

  const server = await startServer({ DATABASE_URL: '', ADMIN_KEY: '' });
  try {
    const cwd = dirname(server.dataDir);
    symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
    const { stdout } = await promisify(execFile)(
      'bash',
      ['-eo', 'pipefail', '-c', script.replaceAll('http://127.0.0.1:3000', server.url)],
      { cwd, env: { PATH: process.env.PATH, TMPDIR: cwd } },
    );
    expect(stdout.trimEnd().split('\n')).toEqual([
      'RS256',
      '/users/ann/hello.txt',
      'Hello, Ann',
      'used_up',
      expect.stringMatching(/^No entry grants downloadFile .* on \/users\/bob\/hello.txt/),
    ]);
  } finally {
    await server.stop();
  }
});
