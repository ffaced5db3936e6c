// Installs and builds when either is missing or stale, so that a bare clone needs only Node.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const BUILD_INPUTS = ['src', 'console', 'scripts', 'tsconfig.json', 'tsconfig.build.json'];

function lastChange(path) {
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  if (!stats.isDirectory()) return stats.mtimeMs;
  const entries = readdirSync(path).filter((name) => !name.endsWith('.spec.ts'));
  return Math.max(stats.mtimeMs, ...entries.map((name) => lastChange(join(path, name))));
}

function run(announcement, command) {
  console.error(announcement);
  execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });
}

if (!existsSync('node_modules/typescript')) {
  run('Installing dependencies...', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
if (Math.max(...BUILD_INPUTS.map(lastChange)) > lastChange('dist/.built')) {
  run('Building...', `"${process.execPath}" scripts/build.js`);
}
