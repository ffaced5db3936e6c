import { useEffect, useState } from 'preact/hooks';
import { useTenant } from '../../state/tenant.js';
import { formatBytes, formatCount, formatSeconds } from '../../text/format.js';
import { Button } from '../../ui/button.js';
import { CopyChip } from '../../ui/copy.js';
import { Facts } from '../../ui/facts.js';
import { Card, Page } from '../../ui/page.js';
import { Time } from '../../ui/time.js';
import { Status, Storage } from '../tenants/account-cells.js';
import { DangerZone } from './danger-zone.js';
import { FirstSteps } from './first-steps.js';
import { IdentityDialog, LimitsDialog } from './settings-dialogs.js';

export function OverviewScreen() {
  const { account, keyId, reload } = useTenant();
  const { settings, domains } = account;
  const [editing, setEditing] = useState<'identity' | 'limits'>();
  const isAdmin = keyId === undefined;
  const close = () => setEditing(undefined);
  useEffect(reload, []);

  return (
    <Page
      title={account.name}
      lead={isAdmin ? undefined : 'The server’s admin sets the name, the domains and the limits.'}
    >
      <dl class="stats">
        <div class="card">
          <dt>Files</dt>
          <dd>{formatCount(account.usage.files)}</dd>
        </div>
        <div class="card">
          <dt>Storage</dt>
          <dd>
            <Storage account={account} />
          </dd>
        </div>
      </dl>
      {account.usage.files === 0 && <FirstSteps accountId={account.id} />}
      <div class="columns">
        <Card
          title="Tenant"
          action={
            isAdmin && <Button onClick={() => setEditing('identity')}>Edit name and domains</Button>
          }
        >
          <Facts
            of={{
              'Account id': <CopyChip text={account.id} what="account id" />,
              Status: <Status account={account} />,
              Created: <Time at={account.createdAt} />,
              Domains: domains.join(', ') || 'None',
            }}
          />
        </Card>
        <Card
          title="Limits"
          action={isAdmin && <Button onClick={() => setEditing('limits')}>Edit limits</Button>}
        >
          <Facts
            of={{
              'Largest file': formatBytes(settings.maxFileSize),
              'Storage quota':
                settings.maxStorageBytes === null
                  ? 'No limit'
                  : formatBytes(settings.maxStorageBytes),
              'Longest link': formatSeconds(settings.maxLinkTtl),
              'Longest token': formatSeconds(settings.maxTokenTtl),
              'Requests a second': settings.maxRequestsPerSecond ?? 'No limit',
              'Shared caching': settings.sharedCacheTtl
                ? formatSeconds(settings.sharedCacheTtl)
                : 'Off',
              'Public origins': settings.publicOrigins
                ? settings.publicOrigins.join(', ') || 'None'
                : 'Any',
            }}
          />
        </Card>
      </div>
      {isAdmin && <DangerZone />}
      {editing === 'identity' && <IdentityDialog onClose={close} />}
      {editing === 'limits' && <LimitsDialog onClose={close} />}
    </Page>
  );
}
