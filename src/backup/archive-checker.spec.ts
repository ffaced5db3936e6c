import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { chunksOf } from '../../test/support/blob-store-suite.js';
import { ArchiveChecker } from './archive-checker.js';

const SHA256 = createHash('sha256').update('x').digest('hex');
const FILES = { name: 'files', columns: ['account_id', 'path', 'blob_id', 'size', 'sha256'] };

it('matches records with their blobs, however their rows are split', async () => {
  const ids = ['0a', '7b', 'ff'].flatMap((key) =>
    Array.from({ length: 1000 }, (_, n) => `${key}-${String(n).padStart(4, '0')}`),
  );
  const rows = ids.map((id) => `A\t/报告 ${id}\t${id}\t1\t${SHA256}\n`).reverse();
  const damaged = [];
  const checker = new ArchiveChecker(({ path }, problem) => damaged.push(`${path} ${problem}`));

  await buffer(checker.table(FILES, chunksOf(Buffer.from(rows.join('')), 101)));
  expect(await checker.recordedSize(ids[0])).toBe(1);
  for (const id of ids.filter((id) => !['0a-0999', 'ff-0999'].includes(id))) {
    await buffer(checker.blob(id, [Buffer.from(id === '7b-0500' ? '' : 'x')]));
  }
  await checker.finish();

  expect(damaged).toEqual([
    '/报告 0a-0999 is missing',
    '/报告 7b-0500 has 0 bytes instead of 1',
    '/报告 ff-0999 is missing',
  ]);
});
