import { STORAGE_FULL, unavailable } from './storage-faults.js';

export function errnoOf(error: unknown): string | undefined {
  const { code, errno } = error as NodeJS.ErrnoException;
  // Node has no name for EDQUOT, which is 122 on Linux and 69 on macOS.
  return errno === (process.platform === 'linux' ? -122 : -69) ? 'EDQUOT' : code;
}

export function throwDiskFault(cause: unknown): never {
  const code = errnoOf(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT') throw unavailable(STORAGE_FULL, cause);
  throw unavailable(`The storage disk failed (${code ?? 'unknown'}). Try again later.`, cause);
}
