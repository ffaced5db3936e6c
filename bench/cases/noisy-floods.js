// What the noisy account sends. A flood is a list of streams, each with its own connections, the
// requests that they send in a cycle, and the statuses that are expected beside 429.
import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../rig/tenants.js';
import { bearer } from './small-file.js';

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const json = (value) => Buffer.from(JSON.stringify(value));

function request(method, url, credential, body) {
  const { host, pathname, search } = new URL(url);
  const lines = [
    `${method} ${pathname}${search} HTTP/1.1`,
    `Host: ${host}`,
    ...(credential ? [`Authorization: Bearer ${credential}`] : []),
    ...(body ? [`Content-Length: ${body.length}`] : []),
  ];
  return { head: `${lines.join('\r\n')}\r\n\r\n`, body };
}

const stream = (connections, expected, requests) => ({ connections, expected, requests });

/** Gives each flood by name. `stop` ends the work that a flood leaves behind. */
export async function prepareFloods(tenant, photo) {
  const { base, key, fileUrl } = tenant;
  const small = Buffer.alloc(1024, 'x');
  await tenant.upload('/photo.jpg', photo);
  await tenant.upload('/large.bin', Buffer.alloc(64 * 1024 * 1024));
  await times(500, (index) => tenant.upload(`/many/${index}`, small));
  const { key: publicKey } = await tenant.post('/api-keys', { type: 'public' });
  const jobKeys = await times(12, () => tenant.post('/api-keys', { type: 'secret' }));
  const link = await tenant.link('large.bin');

  const photoUrl = fileUrl('/photo.jpg').replace('/raw/', '/image/');
  const image = (options) => request('GET', `${photoUrl}?${options}`, key);
  // A large AVIF takes up to a minute, and the account's next rendering waits for it.
  // Each try asks for a new width, because a cached rendition would not wait.
  let width = 50;
  const finishRenderings = async () => {
    const answer = await fetch(`${photoUrl}?w=${width++}`, { headers: bearer(key) });
    await answer.arrayBuffer();
    if (answer.status !== 429) return;
    await sleep(1000);
    await finishRenderings();
  };
  const post = (route, credential, value) => request('POST', base + route, credential, json(value));
  const manyFields = Object.fromEntries(range(420_000, (index) => [index.toString(36), 0]));
  const marks = `a${'\u0301'.repeat(1000)}${'\u0323'.repeat(1000)}`;
  const copies = range(1000, (index) => ({
    source: '/a',
    destination: '/b',
    metadata: { value: Object.fromEntries(range(150, (field) => [`${index}-${field}`, 0])) },
  }));
  const signBatch = (filename) =>
    post('/signatures/batch', key, { items: range(1000, () => ({ filename })) });
  const deleteKey = ({ id }) =>
    fetch(`${base}/api-keys/${id}`, { method: 'DELETE', headers: bearer(key) });

  return {
    uploads: {
      streams: [
        stream(
          800,
          [201],
          range(5000, (n) => request('PUT', fileUrl(`/new/${n}`), key, small)),
        ),
      ],
    },
    renderings: {
      streams: [
        stream(
          4,
          [200],
          range(100, (n) => image(`w=${8192 - n}&f=avif`)),
        ),
        stream(
          200,
          [200],
          range(10_000, (n) => image(`w=${100 + (n % 100)}&h=${100 + Math.floor(n / 100)}`)),
        ),
      ],
      stop: finishRenderings,
    },
    'large JSON': {
      streams: [
        stream(16, [400], [post('/files/copy', publicKey, manyFields)]),
        stream(16, [403], [post('/files/copy/batch', publicKey, { files: copies })]),
        stream(16, [200], [signBatch(marks)]),
        stream(950, [200], [signBatch('a.jpg')]),
      ],
    },
    jobs: {
      streams: [
        stream(
          60,
          [202],
          jobKeys.map((each, n) =>
            post('/folders/copy', each.key, { source: '/many', destination: `/copy-${n}` }),
          ),
        ),
      ],
      stop: () => Promise.all(jobKeys.map(deleteKey)),
    },
    'slow readers': {
      streams: [
        stream(400, [200], [request('GET', link)]),
        stream(
          100,
          [200],
          range(20, (n) => image(`w=${3000 + n}&q=100`)),
        ),
      ].map((each) => ({ ...each, isSlow: true })),
      stop: finishRenderings,
    },
    'bad credentials': {
      streams: [
        stream(
          400,
          [403],
          range(1000, (n) => request('GET', link.replace('large.bin', `${n}.bin`))),
        ),
        stream(
          400,
          [401],
          range(1000, (n) => request('GET', base, `${key.slice(0, -4)}x${n}`)),
        ),
      ],
    },
  };
}
