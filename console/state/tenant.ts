import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Api } from '../api/client.js';
import type { Files } from '../api/files.js';
import type { Account } from '../api/types.js';
import type { FileKey } from './file-key.js';
import type { UploadQueue } from './upload-queue.js';

/** The tenant on screen, and the ways to act on it. */
export interface Tenant {
  account: Account;
  api: Api;
  /** The key that is signed in. Missing for the admin. */
  keyId?: string;
  fileKey: FileKey;
  /** Missing until the admin has borrowed a key. */
  files?: Files;
  uploads: UploadQueue;
  reload: () => void;
  /** Opens the debugger on a token or a link, which must not pass through the address bar. */
  inspect: (credential: string) => void;
}

export const TenantContext = createContext<Tenant | undefined>(undefined);

export function useTenant(): Tenant {
  const tenant = useContext(TenantContext);
  if (!tenant) throw new Error('This screen belongs inside a tenant.');
  return tenant;
}
