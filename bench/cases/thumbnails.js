// A thumbnail of a 12-megapixel photo: rendered by one node, then read from the store by another.
import assert from 'node:assert/strict';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from '../../test/support/server.js';
import { interleave, median, ratioRow, verdict } from '../rig/report.js';
import { createTenant } from '../rig/tenants.js';
import { makePhoto } from './photo.js';

const PER_ROUND = 20;
const TARGET = 0.2;

export const prepare = makePhoto;

export async function measure(stage, photo) {
  const { url: databaseUrl } = await stage.postgres();
  const settings = {
    DATABASE_URL: databaseUrl,
    DATA_DIR: join(stage.folder, 'data'),
    LOG_LEVEL: 'info',
  };
  const [first, second] = [await stage.pathgate(settings), await stage.pathgate(settings)];
  const tenant = await createTenant(first);

  async function timed({ url }, path) {
    const headers = { authorization: `Bearer ${tenant.key}` };
    const start = performance.now();
    const response = await new Promise((resolve, reject) =>
      get(`${url}/${tenant.id}/image${path}?w=400`, { headers }, resolve).on('error', reject),
    );
    const bytes = await buffer(response);
    assert.equal(response.statusCode, 200);
    return { bytes, microseconds: (performance.now() - start) * 1000 };
  }
  const storedIds = () => sql(databaseUrl, 'SELECT id FROM renditions ORDER BY id');

  // Each file is uploaded for one request to each node, so no cache holds its record or thumbnail.
  let uploaded = 0;
  let thumbnails;
  const times = await interleave(stage, {
    async rendered() {
      thumbnails = [];
      while (thumbnails.length < PER_ROUND) {
        const path = `/${uploaded++}.jpg`;
        await tenant.upload(path, photo);
        thumbnails.push({ path, ...(await timed(first, path)) });
        for (let tries = 0; (await storedIds()).length < uploaded; tries++) {
          assert.ok(tries < 500, 'The thumbnail was not stored.');
          await sleep(20);
        }
      }
      return median(thumbnails.map(({ microseconds }) => microseconds));
    },
    async stored() {
      const before = await storedIds();
      const reads = [];
      for (const { path, bytes } of thumbnails) {
        const read = await timed(second, path);
        assert.deepEqual(read.bytes, bytes);
        reads.push(read.microseconds);
      }
      // A thumbnail that was rendered again would have been stored under a new id.
      assert.deepEqual(await storedIds(), before);
      return median(reads);
    },
  });

  const row = ratioRow('Thumbnail that another node stored', 'µs', times.stored, [
    'rendering it',
    times.rendered,
  ]);
  const ratio = median(times.stored.map((time, round) => time / times.rendered[round]));
  return [row.with(-1, verdict(ratio <= TARGET, `${TARGET} or less`))];
}
