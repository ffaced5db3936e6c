import { randomBytes, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { S3 } from '@aws-sdk/client-s3';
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

it('refuses to read all of an object that is cut short', async () => {
  const id = randomUUID();
  await store.write(id, chunksOf(Buffer.from('short')));

  await expect(store.readAll(id, 6)).rejects.toMatchObject(unavailable(/missing/));
});

describe('in a bucket that is set up as docs/operations.md says', () => {
  const documented = (key) =>
    [...readFileSync('docs/operations.md', 'utf8').matchAll(/```json\n(.+?)```/gs)]
      .map(([, text]) => JSON.parse(text))
      .find((json) => key in json);
  const Bucket = 'example-files';
  const keysIn = async () =>
    ((await radosgw.s3.listObjectsV2({ Bucket })).Contents ?? []).map(({ Key }) => Key);
  let limited, client;

  beforeAll(async () => {
    const user = await radosgw.createUser('pathgate');
    const policy = documented('Statement');
    for (const statement of policy.Statement) {
      statement.Principal = { AWS: ['arn:aws:iam:::user/pathgate'] };
    }
    await radosgw.s3.createBucket({ Bucket, ObjectLockEnabledForBucket: true });
    await radosgw.s3.putBucketPolicy({ Bucket, Policy: JSON.stringify(policy) });
    Object.assign(process.env, user);
    const { endpoint } = radosgw;
    limited = new S3BlobStore({ url: `s3://${Bucket}/pathgate`, endpoint });
    client = new S3({ endpoint, forcePathStyle: true });
  });

  afterAll(async () => {
    Object.assign(process.env, radosgw.env);
    client.destroy();
    await limited.close();
  });

  it('may not list uploads, nor touch another prefix', async () => {
    await radosgw.s3.putObject({ Bucket, Key: 'other/a', Body: 'a' });
    const attempts = await Promise.allSettled([
      client.listMultipartUploads({ Bucket, Prefix: 'pathgate/' }),
      client.listObjectsV2({ Bucket, Prefix: 'other/' }),
      client.getObject({ Bucket, Key: 'other/a' }),
      client.deleteObject({ Bucket, Key: 'other/a' }),
    ]);
    expect(attempts.map(({ reason }) => reason?.name)).toEqual(Array(4).fill('AccessDenied'));
    await radosgw.s3.deleteObject({ Bucket, Key: 'other/a' });
  });

  it.each([10, 9 * MIB])('writes, reads and deletes %i bytes', async (size) => {
    const [id, bytes] = [randomUUID(), randomBytes(size)];
    await limited.check();
    expect(await limited.isEmpty()).toBe(true);

    await limited.write(id, chunksOf(bytes));
    expect([await keysIn(), await limited.size(id)]).toEqual([[`pathgate/${id}`], size]);
    expect(await digestOf(await limited.read(id))).toBe(digest(bytes));

    await limited.delete(id);
    expect([await keysIn(), await limited.size(id)]).toEqual([[], undefined]);
  });

  it('aborts an upload whose body fails', async () => {
    async function* body() {
      yield Buffer.alloc(9 * MIB);
      throw new Error('The client left.');
    }
    await expect(limited.write(randomUUID(), body())).rejects.toThrow('The client left.');
    expect((await radosgw.s3.listMultipartUploads({ Bucket })).Uploads ?? []).toEqual([]);
  });

  it('takes the lifecycle rules', async () => {
    const LifecycleConfiguration = documented('Rules');
    await radosgw.s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration });
    const { Rules } = await radosgw.s3.getBucketLifecycleConfiguration({ Bucket });
    expect(Rules[0]).toMatchObject({
      AbortIncompleteMultipartUpload: { DaysAfterInitiation: 7 },
      NoncurrentVersionExpiration: { NoncurrentDays: 7 },
    });
  });
});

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
