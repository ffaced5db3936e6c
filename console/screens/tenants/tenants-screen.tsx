import { useState } from 'preact/hooks';
import type { Api } from '../../api/client.js';
import type { Account, NewApiKey } from '../../api/types.js';
import { goTo, hrefTo } from '../../state/route.js';
import { usePages } from '../../state/use-pages.js';
import { formatCount } from '../../text/format.js';
import { Button } from '../../ui/button.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextField } from '../../ui/inputs.js';
import { Page } from '../../ui/page.js';
import { PagedTable, type Column } from '../../ui/paged-table.js';
import { Empty } from '../../ui/states.js';
import { Time } from '../../ui/time.js';
import { SecretsDialog } from '../keys/secrets-dialog.js';
import { Status, Storage } from './account-cells.js';

type NewAccount = Account & { apiKey: NewApiKey };

const COLUMNS: Column<Account>[] = [
  {
    title: 'Tenant',
    cell: ({ id, name, domains }) => (
      <>
        <a class="name" href={hrefTo(id)}>
          {name}
        </a>
        <small>
          <code>{id}</code>
          {domains.map((domain) => ` · ${domain}`)}
        </small>
      </>
    ),
  },
  { title: 'Status', cell: (account) => <Status account={account} /> },
  { title: 'Files', kind: 'number', cell: ({ usage }) => formatCount(usage.files) },
  { title: 'Storage', kind: 'extra', cell: (account) => <Storage account={account} /> },
  { title: 'Created', kind: 'extra', cell: ({ createdAt }) => <Time at={createdAt} /> },
];

export function TenantsScreen({ api }: { api: Api }) {
  const pages = usePages<Account>((cursor) => api.get('', { cursor, limit: 50 }));
  const [isCreating, setCreating] = useState(false);
  const [created, setCreated] = useState<NewAccount>();

  return (
    <Page
      title="Tenants"
      lead="Each has its own files, keys and limits, and cannot see another’s."
      actions={
        <Button tone="primary" icon="plus" onClick={() => setCreating(true)}>
          New tenant
        </Button>
      }
    >
      <PagedTable
        label="Tenants"
        pages={pages}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={
          <Empty icon="tenants" title="No tenants yet">
            Create one for each app or customer. It comes with its first secret key.
          </Empty>
        }
      />
      {isCreating && (
        <FormDialog
          title="New tenant"
          submitLabel="Create tenant"
          onClose={() => setCreating(false)}
          onSubmit={async (values) => {
            const fields = { name: values.text('name'), id: values.text('id') };
            setCreated(await api.send<NewAccount>('POST', '', fields));
            setCreating(false);
          }}
        >
          <TextField label="Name" name="name" placeholder="Example Inc" required autofocus />
          <TextField
            label="Account id"
            name="id"
            placeholder="Generated"
            hint="Seven base58 characters. Set it only to keep the URLs of an account that moves here."
            isCode
          />
        </FormDialog>
      )}
      {created && (
        <SecretsDialog
          title={`${created.name} is ready`}
          apiKey={created.apiKey}
          onClose={() => goTo(hrefTo(created.id))}
        />
      )}
    </Page>
  );
}
