import { lchown, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

/** Whom a child process runs as. Empty means this process's own user. */
export interface OsUser {
  uid?: number;
  gid?: number;
}

/** `initdb` needs a user that is in /etc/passwd. */
const NOBODY = { uid: 65534, gid: 65534 };

/** The server avoids `nobody`: other daemons run as it, and could reach its files via /proc. */
const UNASSIGNED = { uid: 65529, gid: 65529 };

const isRoot = () => process.getuid?.() === 0;

/** PostgreSQL refuses to run as root. */
export function setupUser(): OsUser {
  return isRoot() ? NOBODY : {};
}

export function defaultServerUser(): OsUser {
  return isRoot() ? UNASSIGNED : {};
}

/** Root runs a cluster as its owner, so that one start under sudo does not lock the owner out. */
export async function serverUser(cluster: string): Promise<OsUser> {
  if (!isRoot()) return {};
  const { uid, gid } = await stat(cluster);
  if (uid !== 0) return { uid, gid };
  await chownRecursive(cluster, UNASSIGNED);
  return UNASSIGNED;
}

/** Changes the folder itself last, so that the next start repeats an interrupted run. */
export async function chownRecursive(folder: string, { uid, gid }: OsUser): Promise<void> {
  if (uid === undefined || gid === undefined) return;
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  await Promise.all(entries.map((entry) => lchown(join(entry.parentPath, entry.name), uid, gid)));
  await lchown(folder, uid, gid);
}
