// Records what a release stores and offers, for the tests of every later version to check.
//
//   node test/releases/record.js <a built checkout of the release> test/releases/format-<n>
//
// The folder must hold a populate.js. What this writes beside it is never edited or recorded again.
// The keys in the manifest are made for these tests and protect nothing.
import { execFileSync } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { listInterfaces } from './interfaces.js';
import { writeDataFolder } from './releases.js';

if (process.argv.length !== 4) {
  console.error('Usage: node test/releases/record.js <built checkout> <folder with populate.js>');
  process.exit(2);
}
const [checkout, folder] = process.argv.slice(2).map((path) => resolve(path));
const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', ...options }).trim();
const save = (name, value) => writeFile(join(folder, name), `${JSON.stringify(value, null, 2)}\n`);

const commit = run('git', ['rev-parse', 'HEAD'], { cwd: checkout });
const scratch = await mkdtemp(join(tmpdir(), 'pathgate-record-'));
try {
  const DATA_DIR = join(scratch, 'data');
  const { openapi, ...manifest } = await writeDataFolder(checkout, folder, DATA_DIR);
  // This refuses to replace an archive, so a second run changes nothing.
  const backup = [join(checkout, 'dist/main.js'), 'backup', join(folder, 'backup.pathgate')];
  run(process.execPath, backup, { cwd: scratch, env: { DATA_DIR } });
  await save('manifest.json', { commit, ...manifest });
  await save('openapi.json', openapi);
  await save('interfaces.json', await listInterfaces(checkout));
} finally {
  await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
}
