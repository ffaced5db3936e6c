import { useState } from 'preact/hooks';
import type { Certificate } from '../../api/types.js';
import { useTenant } from '../../state/tenant.js';
import { usePages } from '../../state/use-pages.js';
import { Button, IconButton } from '../../ui/button.js';
import { CopyChip } from '../../ui/copy.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { Page } from '../../ui/page.js';
import { PagedTable, type Column } from '../../ui/paged-table.js';
import { Empty } from '../../ui/states.js';
import { Expiry, Time } from '../../ui/time.js';
import { toast } from '../../ui/toasts.js';
import { AddDialog } from './add-dialog.js';
import { DetailsDialog } from './details-dialog.js';
import { GenerateDialog, PrivateKeyDialog, type MadePair } from './generate-dialog.js';

type Open = { dialog: 'add' | 'generate' } | { dialog: 'details' | 'revoke'; of: Certificate };

export function CertificatesScreen() {
  const { api } = useTenant();
  const pages = usePages<Certificate>((cursor) => api.get('/certificates', { cursor }));
  const [open, setOpen] = useState<Open>();
  const [made, setMade] = useState<MadePair>();
  // A request may finish after its dialog has closed, and must not close a newer dialog.
  const close = () => setOpen((current) => (current === open ? undefined : current));
  const finish = (message: string) => {
    toast(message);
    close();
    pages.reload();
  };

  const columns: Column<Certificate>[] = [
    {
      title: 'Certificate',
      cell: (of) => (
        <>
          <button class="name" onClick={() => setOpen({ dialog: 'details', of })}>
            {of.name ?? of.id}
          </button>
          <small>
            {of.algorithm}
            {of.maxAccess && ' · has a ceiling'}
          </small>
        </>
      ),
    },
    {
      title: 'Thumbprint',
      kind: 'extra',
      cell: ({ thumbprint }) => <CopyChip text={thumbprint} what="thumbprint" />,
    },
    { title: 'Expires', cell: ({ expiresAt }) => <Expiry at={expiresAt} /> },
    { title: 'Added', kind: 'extra', cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (of) => (
        <IconButton
          icon="ban"
          label={`Revoke ${of.name ?? of.id}`}
          onClick={() => setOpen({ dialog: 'revoke', of })}
        />
      ),
    },
  ];

  return (
    <Page
      title="JWT certificates"
      lead="The public keys that verify your tokens. Several can be live while you rotate."
      actions={
        <>
          <Button icon="key" onClick={() => setOpen({ dialog: 'generate' })}>
            Generate a pair
          </Button>
          <Button tone="primary" icon="plus" onClick={() => setOpen({ dialog: 'add' })}>
            Add a public key
          </Button>
        </>
      }
    >
      <PagedTable
        label="Certificates"
        pages={pages}
        columns={columns}
        keyOf={({ id }) => id}
        empty={
          <Empty icon="certificate" title="No certificates yet">
            With a public key here, your backend can give each user a JWT for their own paths
            without calling Pathgate.
          </Empty>
        }
      />
      {open?.dialog === 'add' && (
        <AddDialog onClose={close} onAdded={() => finish('Certificate added')} />
      )}
      {open?.dialog === 'generate' && (
        <GenerateDialog
          onClose={close}
          onMade={(pair) => {
            close();
            setMade(pair);
            pages.reload();
          }}
        />
      )}
      {made && <PrivateKeyDialog made={made} onClose={() => setMade(undefined)} />}
      {open?.dialog === 'details' && <DetailsDialog certificate={open.of} onClose={close} />}
      {open?.dialog === 'revoke' && (
        <FormDialog
          title={`Revoke ${open.of.name ?? open.of.id}?`}
          submitLabel="Revoke certificate"
          isDestructive
          onClose={close}
          onSubmit={async () => {
            await api.send('DELETE', `/certificates/${open.of.id}`);
            finish('Certificate revoked');
          }}
        >
          <p>Every token that this key signed stops working at once, and so do their links.</p>
        </FormDialog>
      )}
    </Page>
  );
}
