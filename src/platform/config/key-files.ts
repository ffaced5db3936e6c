import { randomBytes, randomUUID } from 'node:crypto';
import { link, mkdir, open, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { StartupError } from '../errors/startup-error.js';
import { key } from './setting-readers.js';

export type KeyFileName = 'admin.key' | 'master.key';

export async function readKeyFile(dataDir: string, name: KeyFileName): Promise<string | undefined> {
  const path = join(dataDir, name);
  try {
    return key((await readFile(path, 'utf8')).trim());
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new StartupError(`Cannot use ${path}: ${(error as Error).message}.`);
  }
}

/** The key kept in the data folder, made on the first start. It appears whole or not at all. */
export async function ensureKeyFile(dataDir: string, name: KeyFileName): Promise<string> {
  const kept = await readKeyFile(dataDir, name);
  if (kept) return kept;

  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const draft = join(dataDir, `.${randomUUID()}`);
  await writeFile(draft, `${randomBytes(32).toString('base64url')}\n`, {
    mode: 0o600,
    flush: true,
  });
  try {
    await link(draft, join(dataDir, name));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    await rm(draft);
  }
  const folder = await open(dataDir, 'r');
  await folder.sync().finally(() => folder.close());
  return ensureKeyFile(dataDir, name);
}
