import { useState } from 'preact/hooks';
import { useTenant } from '../../state/tenant.js';
import { DropZone, FileButton } from '../../ui/file-input.js';
import { FormDialog } from '../../ui/form-dialog.js';
import { TextArea, TextField } from '../../ui/inputs.js';
import { Notice } from '../../ui/notice.js';
import { certificateIn, CertificateTerms } from './certificate-fields.js';
import { looksPrivate } from './key-pair.js';

const MAX_KEY_FILE_BYTES = 64 * 1024;
const PRIVATE_KEY_REFUSAL =
  'This is a private key, so it was not sent. Get its public half with: openssl pkey -in key.pem -pubout';

/** A key file may be UTF-16, as PowerShell writes it, or binary DER, which is shown as base64. */
async function textOf(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (bytes[0] === 0x30 && bytes.some((byte) => byte < 9))
    return btoa(String.fromCharCode(...bytes));
  const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0] ?? 0];
  return new TextDecoder(encoding).decode(bytes);
}

export function AddDialog({ onAdded, onClose }: { onAdded: () => void; onClose: () => void }) {
  const { api } = useTenant();
  const [text, setText] = useState('');
  const [problem, setProblem] = useState<string>();

  function read([file]: File[]) {
    if (!file) return;
    const isTooLarge = file.size > MAX_KEY_FILE_BYTES;
    setProblem(isTooLarge ? `${file.name} is too large to be a key.` : undefined);
    if (!isTooLarge) textOf(file).then(setText, () => setProblem(`${file.name} cannot be read.`));
  }

  return (
    <FormDialog
      title="Add a public key"
      submitLabel="Add certificate"
      onClose={onClose}
      onSubmit={async (values) => {
        if (looksPrivate(text)) throw new Error(PRIVATE_KEY_REFUSAL);
        await api.send('POST', '/certificates', certificateIn(values, text));
        onAdded();
      }}
    >
      <TextField label="Name" name="name" placeholder="Production backend" autofocus />
      <DropZone onFiles={read}>
        <TextArea
          label="Public key"
          name="publicKey"
          rows={7}
          value={text}
          onChange={setText}
          placeholder="Paste it, or drop its file here"
          hint="P-256, or RSA from 2048 bits. As PEM, X.509, a JWK or an OpenSSH line."
          required
        />
        <div class="row">
          <FileButton onFiles={read}>Choose a file</FileButton>
        </div>
      </DropZone>
      {problem && <Notice tone="danger">{problem}</Notice>}
      <CertificateTerms />
    </FormDialog>
  );
}
