import { ApiFailure, failureOf, unreachable } from './client.js';

const CHUNK_BYTES = 8 * 1024 ** 2;
const MAX_CHUNKS = 10_000;
const RETRY_DELAYS_MS = [500, 2000, 5000];

interface Watcher {
  signal: AbortSignal;
  onProgress: (sentBytes: number) => void;
}

/** Sends a file to an upload link. A large one goes in chunks, so a failure resends only one. */
export async function upload(url: string, file: File, watcher: Watcher): Promise<void> {
  const headers = { 'Content-Type': file.type || 'application/octet-stream' };
  if (file.size <= CHUNK_BYTES) return put(url, file, headers, watcher);

  const step = Math.max(CHUNK_BYTES, Math.ceil(file.size / MAX_CHUNKS));
  for (let start = 0; start < file.size; start += step) {
    const chunk = file.slice(start, start + step);
    const range = { 'Content-Range': `bytes ${start}-${start + chunk.size - 1}/${file.size}` };
    const onProgress = (sent: number) => watcher.onProgress(start + sent);
    await retried(() => put(url, chunk, { ...headers, ...range }, { ...watcher, onProgress }));
  }
}

async function retried(attempt: () => Promise<void>): Promise<void> {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      await attempt();
      return;
    } catch (error) {
      if (!isPassing(error)) throw error;
      await new Promise((resolve) => setTimeout(resolve, delay));
    }
  }
  return attempt();
}

function isPassing(error: unknown): boolean {
  return error instanceof ApiFailure && [0, 429, 502, 503, 504].includes(error.status);
}

/** Uses XMLHttpRequest, because fetch does not report upload progress. */
function put(url: string, body: Blob, headers: Record<string, string>, watcher: Watcher) {
  return new Promise<void>((resolve, reject) => {
    const { signal, onProgress } = watcher;
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    request.open('PUT', url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => onProgress(loaded);
    request.onloadend = () => {
      signal.removeEventListener('abort', abort);
      if (signal.aborted) reject(new Error('Cancelled.'));
      else if (request.status === 0) reject(unreachable());
      else if (request.status < 300) resolve();
      else reject(failureOf(request.status, request.responseText));
    };
    signal.addEventListener('abort', abort);
    request.send(body);
  });
}
