import { mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from '../../test/support/http.js';
import { FileThread } from './file-thread.js';

let folder, thread;

const built = (name) => new URL(`../../dist/storage/${name}.worker.js`, import.meta.url);
const tryAll = (tasks) => Promise.all(tasks.map((task) => thread.try('a', task)));

beforeEach(async () => (folder = await mkdtemp(join(tmpdir(), 'pathgate-thread-'))));
afterEach(() => Promise.all([thread.close(), rm(folder, { recursive: true })]));

it('reads a batch, and declines the files that are short or gone', async () => {
  thread = new FileThread(built('read-files'));
  await Promise.all(['whole', 'cut', 'other'].map((name) => writeFile(join(folder, name), name)));
  const tasks = ['whole', 'cut', 'gone', 'other'].map((name) => [join(folder, name), 5]);
  const read = async () =>
    (await tryAll(tasks)).map((bytes) => bytes && String(Buffer.from(bytes)));

  // It declines everything while its thread starts, and again after that has ended.
  for (let start = 0; start < 2; start++) {
    expect(await read()).toEqual([undefined, undefined, undefined, undefined]);
    await eventually(async () =>
      expect(await read()).toEqual(['whole', undefined, undefined, 'other']),
    );
    await thread.close();
  }
});

it('writes a batch for its own user alone, and declines what it cannot create', async () => {
  thread = new FileThread(built('write-files'));
  await writeFile(join(folder, 'taken'), 'kept');
  const tasks = ['a', 'taken', 'no/folder', 'b'].map((name) => [
    join(folder, name),
    Buffer.from(name),
  ]);

  await eventually(async () =>
    expect(await tryAll(tasks)).toEqual([true, undefined, undefined, true]),
  );
  const contents = ['a', 'taken', 'b'].map((name) => readFile(join(folder, name), 'utf8'));
  expect(await Promise.all(contents)).toEqual(['a', 'kept', 'b']);
  expect((await stat(join(folder, 'a'))).mode & 0o777).toBe(0o600);
});

it('reports a file as written only if it and its folder were synced', async () => {
  // The real script, on a disk that fails to sync the file `bad` and the folder `no-sync`.
  const script = join(folder, 'failing.mjs');
  await writeFile(
    script,
    `import fs from 'node:fs';
     import { syncBuiltinESMExports } from 'node:module';
     const { fsync } = fs;
     fs.fsync = (fd, done) =>
       /(bad|no-sync)$/.test(fs.readlinkSync('/proc/self/fd/' + fd)) ? done(new Error('EIO')) : fsync(fd, done);
     syncBuiltinESMExports();
     fs.mkdirSync(new URL('no-sync', import.meta.url));
     await import('${built('write-files')}');`,
  );
  thread = new FileThread(new URL(`file://${script}`));
  const tasks = ['a', 'bad', 'no-sync/a', 'b'].map((name) => [
    join(folder, name),
    Buffer.from(name),
  ]);

  await eventually(async () =>
    expect(await tryAll(tasks)).toEqual([true, undefined, undefined, true]),
  );
});

it('declines a batch during which its thread fails', async () => {
  const script = `import { parentPort } from 'node:worker_threads';
    parentPort.on('message', (tasks) => parentPort.postMessage(tasks.map((task) => task.toFixed())));
    parentPort.postMessage('ready');`;
  thread = new FileThread(new URL(`data:text/javascript,${encodeURIComponent(script)}`));
  await eventually(async () => expect(await tryAll([1, 2, 3, 4])).toEqual(['1', '2', '3', '4']));

  expect(await tryAll([1, 2, 3, null])).toEqual([undefined, undefined, undefined, undefined]);
});

it('declines a batch during which its thread is ended, and takes the next', async () => {
  const script = `import { parentPort } from 'node:worker_threads';
    parentPort.on('message', (tasks) => tasks.length > 1 && parentPort.postMessage(tasks));
    parentPort.postMessage('ready');`;
  thread = new FileThread(new URL(`data:text/javascript,${encodeURIComponent(script)}`));
  const answers = async () => expect(await tryAll([1, 2, 3, 4])).toEqual([1, 2, 3, 4]);
  await eventually(answers);

  const unanswered = thread.try('a', 1);
  await eventually(() => expect(thread.thread.worker.listenerCount('message')).toBe(1));
  await thread.close();

  expect(await unanswered).toBeUndefined();
  await eventually(answers);
}, 10_000);
