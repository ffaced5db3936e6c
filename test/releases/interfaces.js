import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';

/** What a built checkout offers besides HTTP, and its migrations, as lists of strings. */
export async function listInterfaces(checkout) {
  return {
    exports: await listExports(checkout),
    commands: await listCommands(checkout),
    settings: listSettings(checkout),
    migrations: listMigrations(checkout),
  };
}

const read = (...path) => readFileSync(join(...path), 'utf8');
const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, match]) => match);

async function node(cwd, ...args) {
  return (await promisify(execFile)(process.execPath, args, { cwd, env: {} })).stdout;
}

/** The values of `pathgate/signing`, and the names that its declarations export. */
async function listExports(checkout) {
  const script = "import('pathgate/signing').then((all) => console.log(Object.keys(all).join()))";
  const values = (await node(checkout, '-e', script)).trim().split(',');
  const { types } = JSON.parse(read(checkout, 'package.json')).exports['./signing'];
  const declared = matches(read(checkout, types), /export (?:type )?\{([^}]*)\}/g).flatMap((list) =>
    matches(list, /(\w+)\s*(?:,|$)/g),
  );
  return [...values, ...declared.map((name) => `declaration of ${name}`)];
}

/** Each command, and each of its flags and variables, as `--help` shows them. */
async function listCommands(checkout, words = []) {
  const help = await node(checkout, 'dist/main.js', ...words, '--help');
  const command = ['pathgate', ...words].join(' ');
  const flags = matches(help, /^ {2}(-[\w-]+(?:, -[\w-]+)?)/gm).flatMap((text) => text.split(', '));
  const variables = matches(help, /\(env:\s+(\w+)\)/g);
  const found = [command, ...[...flags, ...variables].map((name) => `${command} ${name}`)];
  if (!/^Usage: .*\[command\]/.test(help)) return found;
  for (const word of matches(help, /^ {2}([a-z][\w-]*)/gm)) {
    if (word !== 'help') found.push(...(await listCommands(checkout, [...words, word])));
  }
  return found;
}

/** test/docs.spec.ts keeps this table equal to the settings that the server reads. */
function listSettings(checkout) {
  return matches(read(checkout, 'docs/configuration.md'), /^\| `([A-Z0-9_]+)`/gm);
}

/** Each file's name and SHA-256. Its folder is left out, so a migration may be moved. */
function listMigrations(checkout) {
  const sha256 = (path) =>
    createHash('sha256')
      .update(read(checkout, 'src', path))
      .digest('hex');
  return readdirSync(join(checkout, 'src'), { recursive: true })
    .filter((path) => /^\d{13}-[\w-]+\.ts$/.test(basename(path)))
    .map((path) => `${basename(path)} ${sha256(path)}`)
    .sort();
}
