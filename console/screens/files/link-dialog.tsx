import { useState } from 'preact/hooks';
import { nameOf } from '../../../src/policy/paths.js';
import { pathOf, type Files } from '../../api/files.js';
import type { FolderItem, SignedLink } from '../../api/types.js';
import { useTenant } from '../../state/tenant.js';
import type { FormValues } from '../../text/form-values.js';
import { BYTE_UNITS, TIME_UNITS } from '../../text/format.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { AmountField, Checkbox, Choice, MoreFields, TextArea, TextField } from '../../ui/inputs.js';
import { LinkResult, type MadeLink } from './link-result.js';

type Method = SignedLink['method'];

const HINTS = {
  File: {
    get: 'Whoever has the link can download it.',
    put: 'Whoever has the link can replace it.',
  },
  Folder: {
    get: 'One link for every file below the folder. It lists nothing.',
    put: 'Whoever has the link can upload one file, under the name that you give.',
  },
};

function targetOf(item: FolderItem, method: Method, values: FormValues): object {
  if (item.type === 'File') return { filename: item.filePath };
  const folder = item.folderPath;
  return method === 'get'
    ? { folder, prefix: true }
    : { folder, filename: values.text('filename'), overwrite: values.flag('overwrite') };
}

export function LinkDialog(props: { files: Files; item: FolderItem; onClose: () => void }) {
  const { files, item, onClose } = props;
  const { maxLinkTtl } = useTenant().account.settings;
  const [method, setMethod] = useState<Method>('get');
  const [made, setMade] = useState<MadeLink>();
  const isFolder = item.type === 'Folder';
  if (made) return <LinkResult link={made} onClose={onClose} />;

  return (
    <FormDialog
      title={`Link to ${nameOf(pathOf(item)) || 'all files'}`}
      submitLabel="Make link"
      onClose={onClose}
      onSubmit={async (values) => {
        const limits = {
          maxUses: values.number('maxUses'),
          maxSize: values.number('maxSize'),
          contentTypes: values.list('contentTypes'),
          allowedOrigins: values.list('allowedOrigins'),
          downloadAs: values.text('downloadAs'),
          options: values.query('options'),
        };
        const expiresIn = values.number('expiresIn');
        const link = await files.sign({
          ...targetOf(item, method, values),
          method,
          expiresIn,
          ...limits,
        });
        setMade({ ...link, limits });
      }}
    >
      <Choice
        label="For"
        options={{ get: 'Download', put: 'Upload' }}
        value={method}
        hint={HINTS[item.type][method]}
        onChange={setMethod}
      />
      {isFolder && method === 'put' && (
        <>
          <TextField label="File name" name="filename" placeholder="report.pdf" required />
          <Checkbox name="overwrite" label="It may replace a file of that name" />
        </>
      )}
      <div class="pairs">
        <AmountField
          label="Expires in"
          name="expiresIn"
          units={TIME_UNITS}
          initial={Math.min(TIME_UNITS.hours, maxLinkTtl)}
          required
        />
        <TextField label="Use limit" name="maxUses" type="number" placeholder="No limit" />
      </div>
      {method === 'put' && (
        <div class="pairs">
          <AmountField
            label="Largest file"
            name="maxSize"
            units={BYTE_UNITS}
            usualUnit={BYTE_UNITS.MiB}
          />
          <TextField
            label="Types"
            name="contentTypes"
            placeholder="Any"
            hint="Such as image/*, application/pdf"
            isCode
          />
        </div>
      )}
      <MoreFields label="More limits">
        <TextArea
          label="Allowed origins"
          name="allowedOrigins"
          rows={2}
          placeholder="https://app.example.com"
          hint="One a line. The link then works only in pages of those sites."
        />
        {method === 'get' && !isFolder && (
          <TextField
            label="Download as"
            name="downloadAs"
            hint="Browsers save it under this name."
          />
        )}
        {method === 'get' && (
          <TextField
            label="Locked image options"
            name="options"
            placeholder="w=800&text=Preview"
            hint="The link never yields the original of an image."
            isCode
          />
        )}
      </MoreFields>
    </FormDialog>
  );
}
