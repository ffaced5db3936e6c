import type { NewApiKey } from '../../api/types.js';
import { CopyBlock } from '../../ui/copy.js';
import { Dialog } from '../../ui/dialog.js';
import { Notice } from '../../ui/notice.js';

interface Props {
  title: string;
  apiKey: NewApiKey;
  onClose: () => void;
}

export function SecretsDialog({ title, apiKey, onClose }: Props) {
  const { type, key, secureUrlKey, jwtSecret } = apiKey;
  return (
    <Dialog title={title} onClose={onClose}>
      <Notice tone="warning">Copy what you need now. It will not be shown again.</Notice>
      <CopyBlock label={type === 'secret' ? 'Secret key' : 'Public key'} text={key} />
      {secureUrlKey && (
        <CopyBlock
          label="Secure URL key"
          text={secureUrlKey}
          hint="For making sig and enc links offline."
        />
      )}
      {jwtSecret && (
        <CopyBlock label="JWT secret" text={jwtSecret} hint="For making jwt links offline." />
      )}
    </Dialog>
  );
}
