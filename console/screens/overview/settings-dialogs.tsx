import { useTenant } from '../../state/tenant.js';
import { BYTE_UNITS, TIME_UNITS } from '../../text/format.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { AmountField, TextArea, TextField } from '../../ui/inputs.js';
import { toast } from '../../ui/toasts.js';

interface Props {
  onClose: () => void;
}

function useSave(onClose: () => void) {
  const { api, reload } = useTenant();
  return async (changes: object) => {
    await api.send('PATCH', '', changes);
    toast('Saved');
    reload();
    onClose();
  };
}

export function IdentityDialog({ onClose }: Props) {
  const { account } = useTenant();
  const save = useSave(onClose);
  return (
    <FormDialog
      title="Name and domains"
      submitLabel="Save"
      onClose={onClose}
      onSubmit={(values) =>
        save({ name: values.text('name'), domains: values.list('domains') ?? [] })
      }
    >
      <TextField label="Name" name="name" defaultValue={account.name} required autofocus />
      <TextArea
        label="Domains"
        name="domains"
        defaultValue={account.domains.join('\n')}
        placeholder="media.example.com"
        hint="One a line, each pointed at this server. They serve files only, and new links use the first."
      />
    </FormDialog>
  );
}

export function LimitsDialog({ onClose }: Props) {
  const { settings } = useTenant().account;
  const save = useSave(onClose);
  const duration = (name: 'maxLinkTtl' | 'maxTokenTtl' | 'sharedCacheTtl') => ({
    name,
    units: TIME_UNITS,
    initial: settings[name],
    required: true,
  });
  const size = (name: 'maxFileSize' | 'maxStorageBytes') => ({
    name,
    units: BYTE_UNITS,
    initial: settings[name],
    usualUnit: BYTE_UNITS.GiB,
  });
  // An empty list allows no origin and null allows all, but both show as an empty field.
  const noOrigins = settings.publicOrigins?.length === 0 ? [] : null;

  return (
    <FormDialog
      title="Limits"
      submitLabel="Save"
      onClose={onClose}
      onSubmit={(values) =>
        save({
          settings: {
            maxFileSize: values.number('maxFileSize'),
            maxStorageBytes: values.number('maxStorageBytes') ?? null,
            maxLinkTtl: values.number('maxLinkTtl'),
            maxTokenTtl: values.number('maxTokenTtl'),
            maxRequestsPerSecond: values.number('maxRequestsPerSecond') ?? null,
            sharedCacheTtl: values.number('sharedCacheTtl'),
            publicOrigins: values.list('publicOrigins') ?? noOrigins,
          },
        })
      }
    >
      <div class="pairs">
        <AmountField label="Largest file" {...size('maxFileSize')} required />
        <AmountField label="Storage quota" {...size('maxStorageBytes')} />
        <AmountField label="Longest link" {...duration('maxLinkTtl')} />
        <AmountField label="Longest token" {...duration('maxTokenTtl')} />
        <TextField
          label="Requests a second"
          name="maxRequestsPerSecond"
          type="number"
          placeholder="No limit"
          defaultValue={settings.maxRequestsPerSecond?.toString()}
        />
        <AmountField
          label="Shared caching"
          hint="Revocation lags by this long."
          {...duration('sharedCacheTtl')}
        />
      </div>
      <TextArea
        label="Public origins"
        name="publicOrigins"
        rows={2}
        defaultValue={settings.publicOrigins?.join('\n')}
        placeholder={noOrigins ? 'None' : 'Any'}
        hint="The sites that may embed public files, one a line."
      />
    </FormDialog>
  );
}
