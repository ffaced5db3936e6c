import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { StartupError } from '../platform/errors/startup-error.js';
import { ArchiveReader, writeArchive } from './archive.js';
import { MAGIC, MAX_FRAME_BYTES } from './frames.js';

const archiveOf = (blobs) =>
  buffer(
    writeArchive(
      Object.entries(blobs).map(([id, body]) => ({ entry: { kind: 'blob', id }, body })),
    ),
  );

async function read(...chunks) {
  const archive = new ArchiveReader(Readable.from(chunks));
  const blobs = {};
  for (let entry; (entry = await archive.next()).kind !== 'end';) {
    blobs[entry.id] = (await buffer(archive.body())).toString('latin1');
  }
  return blobs;
}

const SMALL = await archiveOf({ a: ['one', '', 'two'].map((text) => Buffer.from(text)), b: [] });

it('reads back what was written, however it arrives', async () => {
  expect(await read(...[...SMALL].map((byte) => Buffer.of(byte)))).toEqual({ a: 'onetwo', b: '' });
  const large = randomBytes(2 * MAX_FRAME_BYTES + 1);
  expect(await read(await archiveOf({ large: [large] }))).toEqual({
    large: large.toString('latin1'),
  });
});

it('notices a change to any one byte, and a cut at any place', async () => {
  for (let at = 0; at < SMALL.length; at++) {
    const changed = Buffer.from(SMALL);
    changed[at] ^= 0x10;
    await expect(read(changed)).rejects.toThrow(StartupError);
    await expect(read(SMALL.subarray(0, at))).rejects.toThrow(StartupError);
  }
});

it('notices a whole frame that is gone, and bytes after the end', async () => {
  const start = SMALL.indexOf('one', MAGIC.length) - 4;
  const next = SMALL.indexOf('two') - 4;
  await expect(read(SMALL.subarray(0, start), SMALL.subarray(next))).rejects.toThrow(/checksum/);
  await expect(read(SMALL, SMALL)).rejects.toThrow(/after its end/);
});
