import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lockDataDir } from './data-dir-lock.js';
import { StartupError } from '../errors/startup-error.js';

const scratch = mkdtempSync(join(tmpdir(), 'pathgate-lock-'));
afterAll(() => rmSync(scratch, { recursive: true }));

it.each([
  ['a short path', 'a/b'],
  ['a path too long for a socket', 'long name '.repeat(20)],
])('creates %s closed, and has one holder at a time', async (_, name) => {
  const dataDir = join(scratch, name);
  const lock = await lockDataDir(dataDir);
  expect(statSync(dataDir).mode & 0o777).toBe(0o700);

  const refusal = await lockDataDir(dataDir).catch((error) => error);
  expect(refusal).toBeInstanceOf(StartupError);
  expect(refusal.message).toContain(`Another Pathgate is using DATA_DIR ${dataDir}`);

  await lock.release();
  await lock.release();
  await (await lockDataDir(dataDir)).release();
  expect(readdirSync(dataDir)).toEqual([]);
});

it('goes to exactly one of several that start together', async () => {
  const attempts = await Promise.allSettled(
    [1, 2, 3].map(() => lockDataDir(join(scratch, 'race'))),
  );
  const locks = attempts.flatMap((attempt) => attempt.value ?? []);
  await Promise.all(locks.map((lock) => lock.release()));
  expect(locks).toHaveLength(1);
});

it('names a DATA_DIR that is a file', async () => {
  const file = join(scratch, 'file');
  writeFileSync(file, '');
  const refusal = await lockDataDir(file).catch((error) => error);
  expect(refusal).toBeInstanceOf(StartupError);
  expect(refusal.message).toContain(`DATA_DIR ${file} cannot be used`);
});
