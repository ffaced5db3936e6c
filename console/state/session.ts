import { useMemo, useState } from 'preact/hooks';
import { Api, idsInKey } from '../api/client.js';

const STORAGE_KEY = 'pathgate.key';

export interface Session {
  api: Api;
  /** Missing for the admin. */
  own?: { accountId: string; keyId: string };
}

/** Throws unless the key is the admin's or manages its account. */
export async function checkKey(key: string): Promise<void> {
  const own = idsInKey(key);
  const api = new Api(key);
  await (own ? api.account(own.accountId).get('') : api.get('', { limit: 1 }));
}

/** The key is kept until the tab closes. */
export function useSession() {
  const [key, setKey] = useState(() => sessionStorage.getItem(STORAGE_KEY));
  const [notice, setNotice] = useState<string>();

  function signOut(reason?: string) {
    sessionStorage.removeItem(STORAGE_KEY);
    setNotice(reason);
    setKey(null);
  }

  async function signIn(candidate: string) {
    await checkKey(candidate);
    sessionStorage.setItem(STORAGE_KEY, candidate);
    setKey(candidate);
  }

  const session = useMemo((): Session | undefined => {
    if (key === null) return undefined;
    const own = idsInKey(key);
    // An unknown account also gives a 401, so check the key without an account.
    const recheck = () => {
      checkKey(key).catch(() => signOut('Your key no longer works. Sign in again.'));
    };
    return { api: new Api(key, recheck), own };
  }, [key]);

  return { session, notice, signIn, signOut };
}
