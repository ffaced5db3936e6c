import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import { Api, idsInKey } from '../api/client.js';
import type { NewApiKey } from '../api/types.js';
import { checkKey, type Session } from './session.js';

const LIFETIME_MS = 3_600_000;

/** The admin key has no right to files, so the admin borrows a key. It is held in memory alone. */
export interface FileKey {
  /** Missing until the admin has borrowed a key. */
  api?: Api;
  /** When a temporary key ends, and every link that it made. */
  endsAt?: string;
  isBorrowed: boolean;
  createTemporary: () => Promise<void>;
  adopt: (key: string) => Promise<void>;
  release: () => void;
}

export function useFileKey(session: Session, accountId: string): FileKey {
  const [borrowed, setBorrowed] = useState<{ key: string; temporary?: NewApiKey }>();
  const manager = useMemo(() => session.api.account(accountId), [session, accountId]);
  const release = () => setBorrowed(undefined);

  useLayoutEffect(() => {
    if (!borrowed?.temporary) return;
    const { id } = borrowed.temporary;
    let isDeleted = false;
    const discard = () => {
      // Should this fail, the key still expires by itself.
      if (!isDeleted) manager.send('DELETE', `/api-keys/${id}`).catch(() => undefined);
      isDeleted = true;
    };
    const leave = () => {
      discard();
      release();
    };
    const timer = setTimeout(release, LIFETIME_MS);
    addEventListener('pagehide', leave);
    return () => {
      clearTimeout(timer);
      removeEventListener('pagehide', leave);
      discard();
    };
  }, [borrowed]);

  const api = useMemo(() => {
    if (session.own) return manager;
    return borrowed && new Api(borrowed.key, release).account(accountId);
  }, [manager, borrowed]);

  return {
    api,
    endsAt: borrowed?.temporary?.expiresAt ?? undefined,
    isBorrowed: borrowed !== undefined,
    release,
    async createTemporary() {
      const temporary = await manager.send<NewApiKey>('POST', '/api-keys', {
        type: 'secret',
        name: 'Console (temporary)',
        expiresAt: new Date(Date.now() + LIFETIME_MS),
      });
      setBorrowed({ key: temporary.key, temporary });
    },
    async adopt(key) {
      if (idsInKey(key)?.accountId !== accountId) {
        throw new Error(`A secret key of this tenant starts with secret_${accountId}.`);
      }
      await checkKey(key);
      setBorrowed({ key });
    },
  };
}
