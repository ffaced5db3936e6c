// An archive is MAGIC and then frames: a 32-bit length, that many bytes, and a SHA-256 over the
// previous frame's checksum and these bytes. The chain shows a frame that was lost or moved.
import { createHash } from 'node:crypto';
import { StartupError } from '../platform/errors/startup-error.js';

export const MAGIC = Buffer.from('pathgate backup 1\n');
export const MAX_FRAME_BYTES = 1024 * 1024;
const LENGTH_BYTES = 4;
const CHECKSUM_BYTES = 32;

function chain(previous: Buffer, payload: Buffer): Buffer {
  return createHash('sha256').update(previous).update(payload).digest();
}

export async function* writeFrames(payloads: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let checksum: Buffer = MAGIC;
  yield MAGIC;
  for await (const payload of payloads) {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(payload.length);
    checksum = chain(checksum, payload);
    yield Buffer.concat([length, payload, checksum]);
  }
}

/** Verifies a frame before returning it, so damaged bytes never reach a database or a store. */
export class FrameReader {
  private readonly chunks: AsyncIterator<Buffer, unknown>;
  private unread: Buffer = Buffer.alloc(0);
  private offset = 0;
  private checksum: Buffer = MAGIC;

  constructor(source: AsyncIterable<Buffer>) {
    this.chunks = source[Symbol.asyncIterator]();
  }

  async next(): Promise<Buffer> {
    if (this.offset === 0 && !(await this.takeUpTo(MAGIC.length)).equals(MAGIC)) {
      throw new StartupError(
        'This is not an archive that this version of `pathgate backup` writes. If it is compressed or encrypted, undo that first.',
      );
    }
    const start = this.offset;
    const length = (await this.take(LENGTH_BYTES)).readUInt32BE();
    if (length > MAX_FRAME_BYTES) throw damaged(`the length at byte ${start} is wrong`);
    const payload = await this.take(length);
    this.checksum = chain(this.checksum, payload);
    if (this.checksum.equals(await this.take(CHECKSUM_BYTES))) return payload;
    throw damaged(`bytes ${start} to ${this.offset - 1} do not match their checksum`);
  }

  async assertEnded(): Promise<void> {
    if ((await this.takeUpTo(1)).length > 0) throw damaged('it goes on after its end');
  }

  private async take(count: number): Promise<Buffer> {
    const bytes = await this.takeUpTo(count);
    if (bytes.length < count) throw damaged(`it is cut short after ${this.offset} bytes`);
    return bytes;
  }

  private async takeUpTo(count: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let wanted = count; wanted > 0;) {
      if (this.unread.length === 0) {
        const chunk = await this.chunks.next();
        if (chunk.done) break;
        this.unread = chunk.value;
      }
      const part = this.unread.subarray(0, wanted);
      this.unread = this.unread.subarray(part.length);
      this.offset += part.length;
      wanted -= part.length;
      parts.push(part);
    }
    return Buffer.concat(parts);
  }
}

function damaged(how: string): StartupError {
  return new StartupError(`The archive is damaged: ${how}. Use another copy.`);
}
