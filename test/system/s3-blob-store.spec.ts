import { randomBytes, randomUUID } from 'node:crypto';
import { S3BlobStore } from '../../src/storage/s3-blob-store.js';
import { createBlobStore } from '../../src/storage/storage.module.js';
import {
  blobStoreSuite,
  chunksOf,
  digest,
  digestOf,
  MIB,
  unavailable,
} from '../support/blob-store-suite.js';
import { startRadosgw } from '../support/radosgw.js';

const Bucket = 'blobs';
let radosgw, store;

async function tracesOf(id) {
  const Prefix = `some/prefix/${id}`;
  const { Contents = [] } = await radosgw.s3.listObjectsV2({ Bucket, Prefix });
  const { Uploads = [] } = await radosgw.s3.listMultipartUploads({ Bucket, Prefix });
  return [...Contents, ...Uploads].map(({ Key }) => Key);
}

beforeAll(async () => {
  radosgw = await startRadosgw();
  Object.assign(process.env, radosgw.env);
  await radosgw.createBucket(Bucket);
  store = await createBlobStore({
    dataDir: 'unused',
    storageUrl: `s3://${Bucket}/some/prefix/`,
    s3Endpoint: radosgw.endpoint,
  });
});

afterAll(async () => {
  await store?.close();
  await radosgw?.stop();
});

describe('as a BlobStore', () => blobStoreSuite(() => ({ store, tracesOf })));

it('deletes the uploads that crashes left under an id, and no others', async () => {
  const id = randomUUID();
  for (const name of [id, id, `${id}-2`]) {
    await radosgw.s3.createMultipartUpload({ Bucket, Key: `some/prefix/${name}` });
  }

  await store.delete(id);

  expect(await tracesOf(id)).toEqual([`some/prefix/${id}-2`]);
});

it.each([
  ['a missing bucket', 's3://absent', {}, /bucket does not exist/],
  ['a wrong secret', 's3://blobs', { AWS_SECRET_ACCESS_KEY: 'wrong' }, /AWS credentials/],
  ['an unknown key', 's3://blobs', { AWS_ACCESS_KEY_ID: 'unknown' }, /AWS credentials/],
])('names %s', async (_, url, env, message) => {
  Object.assign(process.env, env);
  const other = new S3BlobStore({ url, endpoint: radosgw.endpoint });
  try {
    await expect(other.check()).rejects.toMatchObject(unavailable(message));
  } finally {
    Object.assign(process.env, radosgw.env);
    await other.close();
  }
});

it('is unavailable during an outage, and then finishes a download that it cut', async () => {
  const id = randomUUID();
  const bytes = randomBytes(64 * MIB);
  await store.write(id, chunksOf(bytes));
  const download = await store.read(id);

  await radosgw.stopGateway();
  const refused = {
    code: 'unavailable',
    cause: { message: expect.stringMatching(/ECONNREFUSED/) },
  };
  await expect(store.check()).rejects.toMatchObject(refused);
  await expect(store.read(id)).rejects.toMatchObject(refused);
  await expect(store.write(randomUUID(), chunksOf(bytes))).rejects.toMatchObject(refused);
  await expect(store.delete(id)).rejects.toMatchObject(refused);
  await radosgw.startGateway();

  expect(await digestOf(download)).toBe(digest(bytes));
});
