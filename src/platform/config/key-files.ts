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

/** Reads a key from the data folder, or creates it atomically on the first start. */
export async function ensureKeyFile(dataDir: string, name: KeyFileName): Promise<string> {
  const existing = await readKeyFile(dataDir, name);
  if (existing) return existing;

  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const tempPath = join(dataDir, `.${randomUUID()}`);
  await writeFile(tempPath, `${randomBytes(32).toString('base64url')}\n`, {
    mode: 0o600,
    flush: true,
  });
  try {
    await link(tempPath, join(dataDir, name));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    await rm(tempPath);
  }
  const folder = await open(dataDir, 'r');
  await folder.sync().finally(() => folder.close());
  return ensureKeyFile(dataDir, name);
}
