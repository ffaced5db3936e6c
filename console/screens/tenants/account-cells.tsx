import type { Account } from '../../api/types.js';
import { formatBytes } from '../../text/format.js';
import { Badge } from '../../ui/badge.js';

export function Status({ account }: { account: Account }) {
  return account.status === 'active' ? (
    <Badge tone="good">Active</Badge>
  ) : (
    <Badge tone="warning">Suspended</Badge>
  );
}

export function Storage({ account }: { account: Account }) {
  const { bytes } = account.usage;
  const quota = account.settings.maxStorageBytes;
  if (quota === null) return <>{formatBytes(bytes)}</>;
  return (
    <span class="storage">
      <span>
        {formatBytes(bytes)} <span class="muted">of {formatBytes(quota)}</span>
      </span>
      <progress
        class={bytes >= quota * 0.9 ? 'warning' : ''}
        aria-label="Storage used"
        value={bytes}
        max={Math.max(quota, 1)}
      />
    </span>
  );
}
