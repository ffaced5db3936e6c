import { useState } from 'preact/hooks';
import { goTo, hrefTo } from '../../state/route.js';
import { useTenant } from '../../state/tenant.js';
import { formatCount } from '../../text/format.js';
import { Button } from '../../ui/button.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextField } from '../../ui/inputs.js';
import { Card } from '../../ui/page.js';
import { toast } from '../../ui/toasts.js';

const CHANGES = {
  active: {
    verb: 'Suspend',
    status: 'suspended',
    effect: 'Every key, token and link is refused until you resume. Nothing is deleted.',
  },
  suspended: {
    verb: 'Resume',
    status: 'active',
    effect: 'Keys, tokens and links that have not expired work again.',
  },
};

export function DangerZone() {
  const { account, api, reload } = useTenant();
  const [asking, setAsking] = useState<'status' | 'delete'>();
  const { verb, status, effect } = CHANGES[account.status];
  const close = () => setAsking(undefined);

  return (
    <Card title="Suspend or delete">
      <div class="spread">
        <p>{effect}</p>
        <Button onClick={() => setAsking('status')}>{verb}</Button>
      </div>
      <div class="spread">
        <p>Deleting removes the tenant with its files, keys and certificates.</p>
        <Button icon="trash" onClick={() => setAsking('delete')}>
          Delete
        </Button>
      </div>
      {asking === 'status' && (
        <FormDialog
          title={`${verb} ${account.name}?`}
          submitLabel={`${verb} tenant`}
          isDestructive={account.status === 'active'}
          onClose={close}
          onSubmit={async () => {
            await api.send('PATCH', '', { status });
            toast(`The tenant is ${status}`);
            reload();
            close();
          }}
        >
          <p>{effect}</p>
        </FormDialog>
      )}
      {asking === 'delete' && (
        <FormDialog
          title={`Delete ${account.name}?`}
          submitLabel="Delete tenant"
          isDestructive
          onClose={close}
          onSubmit={async (values) => {
            if (values.text('id') !== account.id) throw new Error(`Type ${account.id} to confirm.`);
            await api.send('DELETE', '');
            goTo(hrefTo());
          }}
        >
          <p>
            This removes {formatCount(account.usage.files, 'file')} and ends every key, token and
            link. It cannot be undone.
          </p>
          <TextField label={`Type ${account.id} to confirm`} name="id" required autofocus isCode />
        </FormDialog>
      )}
    </Card>
  );
}
