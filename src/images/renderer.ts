import { createHash } from 'node:crypto';
import type { Writable } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { Overload } from '../platform/errors/error-responder.js';
import type { ImageOptions } from '../policy/image-options.js';
import type { BlobStore } from '../storage/blob-store.js';
import { cannotProcess } from './picture.js';
import { renderImage, type RenderedImage } from './render-image.js';
import { defaultQueueLimits, RenderQueue } from './render-queue.js';

const MIB = 1024 * 1024;
const CACHE_BYTES = 64 * MIB;
/** What an entry costs beside its bytes, so that tiny renditions cannot outgrow the bound. */
const ENTRY_OVERHEAD = 1024;
/** A source is held in memory while it renders. */
const MAX_SOURCE_BYTES = 256 * MIB;

export interface SourceBlob {
  blobId: string;
  size: number;
}

/** The response that waits for a rendition. */
export type Client = Pick<Writable, 'destroyed'>;

export interface RenderJob {
  client: Client;
  accountId: string;
  source: SourceBlob;
  stages: readonly ImageOptions[];
  /** The blob of every watermark path in `stages`. */
  watermarks: ReadonlyMap<string, SourceBlob>;
}

export interface Rendition extends RenderedImage {
  /** A hash of the bytes, so it is a strong ETag even if nodes encode differently. */
  digest: string;
}

/** Caches renditions by blob id and options. Blobs never change, so an entry is never stale. */
export class Renderer {
  private readonly cache: LRUCache<string, Rendition>;
  private readonly inFlight = new Map<string, { result: Promise<Rendition>; clients: Client[] }>();

  constructor(
    private readonly blobs: BlobStore,
    private readonly queue = new RenderQueue(defaultQueueLimits()),
    cacheBytes = CACHE_BYTES,
  ) {
    this.cache = new LRUCache({
      maxSize: cacheBytes,
      maxEntrySize: Math.floor(cacheBytes / 4),
      sizeCalculation: ({ bytes }) => bytes.length + ENTRY_OVERHEAD,
    });
  }

  async render(job: RenderJob): Promise<Rendition> {
    const key = keyOf(job);
    const cached = this.cache.get(key);
    if (cached) return cached;
    const pending = this.inFlight.get(key);
    pending?.clients.push(job.client);
    if (pending) return pending.result;

    const clients = [job.client];
    // Sources are read inside the queue, so a waiting job holds no memory.
    const result = this.queue.run(job.accountId, () => {
      if (clients.every(({ destroyed }) => destroyed))
        throw new Overload('Nobody waits for this image any more.');
      return this.renderNow(job);
    });
    this.inFlight.set(key, { result, clients });
    try {
      const rendition = await result;
      this.cache.set(key, rendition);
      return rendition;
    } finally {
      this.inFlight.delete(key);
    }
  }

  private async renderNow({ source, stages, watermarks }: RenderJob): Promise<Rendition> {
    const image = await renderImage(await this.read(source), stages, (path) => {
      const watermark = watermarks.get(path);
      if (!watermark) throw new Error('A render job lacks the blob of its watermark.');
      return this.read(watermark);
    });
    return { ...image, digest: sha256(image.bytes) };
  }

  private read({ blobId, size }: SourceBlob): Promise<Buffer> {
    if (size > MAX_SOURCE_BYTES)
      throw cannotProcess(`its file is over ${MAX_SOURCE_BYTES / MIB} MiB`);
    return this.blobs.readAll(blobId, size);
  }
}

function keyOf({ source, stages, watermarks }: RenderJob): string {
  const resolved = stages.map((stage) => [
    Object.entries(stage).sort(([a], [b]) => (a < b ? -1 : 1)),
    stage.watermark === undefined ? null : watermarks.get(stage.watermark)?.blobId,
  ]);
  return sha256(JSON.stringify([source.blobId, resolved]));
}

function sha256(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('base64url');
}
