import { useEffect, useState } from 'preact/hooks';
import { decodeUrlPath, encodeUrlPath } from '../../src/policy/paths.js';

/** `#/{accountId}/{section}{path}`. In the fragment, so that no folder's name reaches a proxy's log. */
export interface Route {
  accountId: string;
  section: string;
  path: string;
}

export function hrefTo(accountId = '', section = '', path = '/'): string {
  const tail = path === '/' ? '' : encodeUrlPath(path);
  return `#/${[accountId, section].filter(Boolean).join('/')}${tail}`;
}

export function goTo(href: string): void {
  location.hash = href;
}

function currentRoute(): Route {
  const [, accountId = '', section = '', ...rest] = location.hash.split('/');
  try {
    return { accountId, section, path: decodeUrlPath(`/${rest.filter(Boolean).join('/')}`) };
  } catch {
    return { accountId, section, path: '/' };
  }
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = () => setRoute(currentRoute());
    update();
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}
