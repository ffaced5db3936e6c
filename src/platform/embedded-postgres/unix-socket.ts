import { closeSync, mkdtempSync, openSync, rmSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';

/** A socket's path holds about 100 bytes, and 24 of them are kept for its name. */
const MAX_FOLDER_BYTES = 75;

export interface SocketFolder {
  path: string;
  close(): void;
}

/** A path to `folder` that is short enough for the sockets in it, valid until it is closed. */
export function openSocketFolder(folder: string): SocketFolder {
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) {
    return { path: folder, close: () => undefined };
  }
  if (process.platform === 'linux') {
    // Unlike a link in /tmp, a descriptor is not cleaned away under a long-running server.
    const descriptor = openSync(folder, 'r');
    return { path: `/proc/${process.pid}/fd/${descriptor}`, close: () => closeSync(descriptor) };
  }
  const holder = mkdtempSync('/tmp/pathgate-');
  const path = join(holder, 'link');
  symlinkSync(folder, path);
  return { path, close: () => rmSync(holder, { recursive: true, force: true }) };
}

/** Only a missing socket or a refusal proves that its owner is gone: a busy one counts as alive. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code = '' }: NodeJS.ErrnoException) => {
      resolve(!['ENOENT', 'ECONNREFUSED', 'ENOTSOCK'].includes(code));
    });
  });
}
