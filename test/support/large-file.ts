import { createCipheriv, createHash } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { Readable } from 'node:stream';

export const MIB = 1024 * 1024;
export const GIB = 1024 * MIB;
const ZEROS = Buffer.alloc(MIB);
const AES_BLOCK = 16;

/** A range of one endless file that never repeats and is never stored. `start` is a multiple of 16. */
export function bytesBetween(start, end) {
  const counter = Buffer.alloc(AES_BLOCK);
  counter.writeBigUInt64BE(BigInt(start / AES_BLOCK), 8);
  const keystream = createCipheriv('aes-128-ctr', Buffer.alloc(16), counter);
  function* blocks() {
    for (let at = start; at < end; at += MIB) yield keystream.update(ZEROS.subarray(0, end - at));
  }
  return Readable.from(blocks(), { objectMode: false });
}

export async function digestOf(stream) {
  const hash = createHash('sha256');
  let size = 0;
  for await (const bytes of stream) {
    hash.update(bytes);
    size += bytes.length;
  }
  return { size, sha256: hash.digest('hex') };
}

export async function digestAt(url) {
  const [response] = await once(get(url), 'response');
  if (response.statusCode !== 200) throw new Error(`The download got ${response.statusCode}.`);
  return digestOf(response);
}
