import { useState } from 'preact/hooks';
import type { AuditEvent } from '../../api/types.js';
import { useTenant } from '../../state/tenant.js';
import { usePages } from '../../state/use-pages.js';
import { formatJson, formatMoment } from '../../text/format.js';
import { CopyBlock } from '../../ui/copy.js';
import { Dialog } from '../../ui/dialog.js';
import { Facts } from '../../ui/facts.js';
import { Page } from '../../ui/page.js';
import { PagedTable, type Column } from '../../ui/paged-table.js';
import { Empty } from '../../ui/states.js';
import { Time } from '../../ui/time.js';

/** `api_key.created` reads "API key created". */
function titleOf({ action }: AuditEvent): string {
  const words = action
    .replace(/[._]/g, ' ')
    .replace(/^api/, 'API')
    .replace(/^account/, 'tenant');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function AuditScreen() {
  const { api } = useTenant();
  const pages = usePages<AuditEvent>((cursor) => api.get('/audit-events', { cursor, limit: 25 }));
  const [shown, setShown] = useState<AuditEvent>();

  const columns: Column<AuditEvent>[] = [
    {
      title: 'Change',
      cell: (event) => (
        <>
          <button class="name" onClick={() => setShown(event)}>
            {titleOf(event)}
          </button>
          <small>
            {typeof event.details.name === 'string' && `${event.details.name} · `}
            <code>{event.target}</code>
          </small>
        </>
      ),
    },
    { title: 'By', kind: 'extra', cell: ({ actor }) => <code>{actor}</code> },
    { title: 'When', cell: ({ createdAt }) => <Time at={createdAt} /> },
  ];

  return (
    <Page title="Audit trail" lead="Who changed what, newest first.">
      <PagedTable
        label="Audit trail"
        pages={pages}
        columns={columns}
        keyOf={({ id }) => id}
        empty={<Empty icon="clock" title="Nothing has changed yet" />}
      />
      {shown && (
        <Dialog title={titleOf(shown)} onClose={() => setShown(undefined)}>
          <Facts
            of={{
              Target: <code>{shown.target}</code>,
              By: <code>{shown.actor}</code>,
              When: formatMoment(new Date(shown.createdAt)),
            }}
          />
          {Object.keys(shown.details).length > 0 && (
            <CopyBlock label="Details" text={formatJson(shown.details)} />
          )}
        </Dialog>
      )}
    </Page>
  );
}
