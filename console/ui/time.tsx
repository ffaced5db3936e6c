import { formatMoment, formatRelative } from '../text/format.js';
import { Badge } from './badge.js';

const SOON_MS = 14 * 86_400_000;

export function Time({ at }: { at: string | number }) {
  const date = new Date(at);
  if (Number.isNaN(date.getTime())) return <>{at}</>;
  return (
    <time dateTime={date.toISOString()} title={formatMoment(date)}>
      {formatRelative(date)}
    </time>
  );
}

export function Expiry({ at }: { at: string | null }) {
  if (at === null) return <span class="muted">Never</span>;
  const left = Date.parse(at) - Date.now();
  if (left > SOON_MS) return <Time at={at} />;
  return left > 0 ? (
    <Badge tone="warning">
      <Time at={at} />
    </Badge>
  ) : (
    <Badge tone="danger">Expired</Badge>
  );
}
