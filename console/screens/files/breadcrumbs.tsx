import { Fragment } from 'preact';
import { nameOf, parentOf } from '../../../src/policy/paths.js';
import { hrefTo } from '../../state/route.js';
import { Icon } from '../../ui/icon.js';

function trailTo(folder: string): string[] {
  return folder === '/' ? [folder] : [...trailTo(parentOf(folder)), folder];
}

export function Breadcrumbs({ accountId, folder }: { accountId: string; folder: string }) {
  return (
    <nav class="crumbs" aria-label="Folder">
      {trailTo(folder).map((path) => (
        <Fragment key={path}>
          {path !== '/' && <Icon name="next" />}
          <a
            href={hrefTo(accountId, 'files', path)}
            aria-current={path === folder ? 'location' : undefined}
          >
            <bdi>{nameOf(path) || 'All files'}</bdi>
          </a>
        </Fragment>
      ))}
    </nav>
  );
}
