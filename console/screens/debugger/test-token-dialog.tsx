import type { Api } from '../../api/client.js';
import { AccessField, accessIn } from '../../ui/access-field.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextArea, TextField } from '../../ui/inputs.js';

interface Props {
  /** Called with a secret key, since the admin issues no tokens. */
  api: Api;
  onIssued: (token: string) => void;
  onClose: () => void;
}

export function TestTokenDialog({ api, onIssued, onClose }: Props) {
  return (
    <FormDialog
      title="Issue a test token"
      submitLabel="Issue token"
      onClose={onClose}
      onSubmit={async (values) => {
        const { token } = await api.send<{ token: string }>('POST', '/tokens', {
          sub: values.text('sub'),
          access: accessIn(values, 'access') ?? {},
          allowedOrigins: values.list('allowedOrigins'),
        });
        onIssued(token);
        onClose();
      }}
    >
      <p>It is a real token, signed by Pathgate, and lasts up to 15 minutes.</p>
      <TextField label="User" name="sub" defaultValue="test-user" required autofocus isCode />
      <AccessField label="Access" name="access" unset="Nothing" initial="folder" />
      <TextArea label="Allowed origins" name="allowedOrigins" rows={2} placeholder="Any" />
    </FormDialog>
  );
}
