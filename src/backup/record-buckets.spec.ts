import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RecordBuckets } from './record-buckets.js';

const RECORDS = Array.from({ length: 2000 }, (_, n) => ({
  blobId: `${n % 100 === 0 ? 'ff' : '0a'}-${n}`,
  path: `/报告 ${n}`.padEnd(100, 'x'),
}));

it.each([
  ['in memory while they are few', undefined, tmpdir(), false],
  ['in a file once they are many', 5000, tmpdir(), true],
  ['in memory if no file can be made', 5000, join(tmpdir(), 'pathgate-absent'), false],
])('keeps records %s', async (_, memoryBytes, folder, hasFile) => {
  const buckets = new RecordBuckets(memoryBytes, folder);
  for (const record of RECORDS) await buckets.add(record);
  const taken = new Map([...(await buckets.take('0a')), ...(await buckets.take('ff'))]);
  await buckets.close();

  expect(taken).toEqual(new Map(RECORDS.map((record) => [record.blobId, [record]])));
  expect(buckets.fileBytes > 0).toBe(hasFile);
});
