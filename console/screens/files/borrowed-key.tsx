import { useState } from 'preact/hooks';
import { messageOf } from '../../api/client.js';
import { useTenant } from '../../state/tenant.js';
import { useAction } from '../../state/use-action.js';
import { unwrapPasted } from '../../text/pasted.js';
import { Button } from '../../ui/button.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextField } from '../../ui/inputs.js';
import { Notice } from '../../ui/notice.js';
import { Empty } from '../../ui/states.js';
import { Time } from '../../ui/time.js';

export function KeyNeeded() {
  const { account, fileKey } = useTenant();
  const { isBusy, error, run } = useAction();
  const [isPasting, setPasting] = useState(false);

  if (account.status === 'suspended') {
    return (
      <section class="card">
        <Empty icon="ban" title="This tenant is suspended">
          No key opens its files until you resume it.
        </Empty>
      </section>
    );
  }
  const actions = (
    <>
      <Button onClick={() => setPasting(true)}>Paste a secret key</Button>
      <Button tone="primary" isBusy={isBusy} onClick={() => run(fileKey.createTemporary)}>
        Use a temporary key
      </Button>
    </>
  );
  return (
    <>
      {error !== undefined && <Notice tone="danger">{messageOf(error)}</Notice>}
      <section class="card">
        <Empty icon="lock" title="The admin key opens no files" actions={actions}>
          That takes one of the tenant’s own keys. A temporary key shows in the tenant’s audit
          trail, and is deleted when you leave.
        </Empty>
      </section>
      {isPasting && (
        <FormDialog
          title="Use a secret key"
          submitLabel="Open files"
          onClose={() => setPasting(false)}
          onSubmit={(values) => fileKey.adopt(unwrapPasted(values.text('key') ?? ''))}
        >
          <TextField
            label="Secret key"
            name="key"
            type="password"
            hint="It is forgotten when you leave this tenant."
            required
            autofocus
            isCode
          />
        </FormDialog>
      )}
    </>
  );
}

export function BorrowedKeyNotice() {
  const { isBorrowed, endsAt, release } = useTenant().fileKey;
  if (!isBorrowed) return null;
  return (
    <Notice action={<Button onClick={release}>Stop using it</Button>}>
      {endsAt ? (
        <>
          You are using a temporary key. It ends <Time at={endsAt} />, or when you leave.
        </>
      ) : (
        'You are using one of the tenant’s secret keys.'
      )}
    </Notice>
  );
}
