import { setTimeout as sleep } from 'node:timers/promises';
import type { UploadedFile } from '../../uploads/uploaded-file.dto.js';
import { CommandFailure, EXIT } from '../client/failures.js';
import { send } from '../client/send.js';

const MAX_CHUNKS = 10_000;
const PARALLEL_CHUNKS = 3;
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 15_000;

/** Both ends are inclusive. */
type Span = [start: number, end: number];
type Progress = UploadedFile | { received: Span[] };

export interface Transfer {
  link: string;
  size: number;
  type?: string;
  chunkSize: number;
  retries: number;
  read: (start: number, end: number) => Promise<Uint8Array>;
  onProgress: (bytes: number) => void;
}

/** Asks what the server holds, and sends the rest. */
export async function sendInChunks(transfer: Transfer): Promise<UploadedFile> {
  const { size, read, onProgress } = transfer;
  if (size === 0) return finished(await put(transfer, undefined));
  const initial = await put(transfer, `bytes */${size}`);
  if (!('received' in initial)) return initial;

  const chunkSize = Math.max(transfer.chunkSize, Math.ceil(size / MAX_CHUNKS));
  const queue = missingSpans(initial.received, size, chunkSize);
  let sent = queue.reduce((bytes, [start, end]) => bytes - (end - start + 1), size);
  onProgress(sent);
  let stored: UploadedFile | undefined;
  async function work(): Promise<void> {
    for (let span = queue.shift(); span; span = queue.shift()) {
      const [start, end] = span;
      const progress = await put(transfer, `bytes ${start}-${end}/${size}`, await read(start, end));
      if (!('received' in progress)) stored = progress;
      onProgress((sent += end - start + 1));
    }
  }
  await Promise.all(Array.from({ length: PARALLEL_CHUNKS }, work)).finally(
    () => (queue.length = 0),
  );
  return stored ?? finished(await put(transfer, `bytes */${size}`));
}

/** Splits the file at multiples of `chunkSize`, and returns the chunks that the server lacks. */
function missingSpans(received: Span[], size: number, chunkSize: number): Span[] {
  const missing: Span[] = [];
  for (let start = 0; start < size; start += chunkSize) {
    const end = Math.min(start + chunkSize, size) - 1;
    if (!received.some(([from, to]) => from <= start && end <= to)) missing.push([start, end]);
  }
  return missing;
}

async function put(
  { link, type, retries }: Transfer,
  range: string | undefined,
  body?: Uint8Array,
): Promise<Progress> {
  const headers = {
    ...(range && { 'content-range': range }),
    ...(type && { 'content-type': type }),
  };
  for (let attempt = 0; ; attempt++) {
    try {
      return (await send<{ data: Progress }>(link, { method: 'PUT', headers, body })).data;
    } catch (failure) {
      const mayRetry = failure instanceof CommandFailure && failure.exitCode === EXIT.unavailable;
      if (!mayRetry || attempt >= retries) throw failure;
      await sleep(Math.min(FIRST_PAUSE_MS * 2 ** attempt, MAX_PAUSE_MS));
    }
  }
}

function finished(progress: Progress): UploadedFile {
  if (!('received' in progress)) return progress;
  throw new CommandFailure(EXIT.unavailable, {
    code: 'incomplete',
    message: 'The server has not finished the file. Run the same command again.',
  });
}
