import { useState } from 'preact/hooks';
import type { SignedLink } from '../../api/types.js';
import { useTenant } from '../../state/tenant.js';
import { Button } from '../../ui/button.js';
import { CopyBlock } from '../../ui/copy.js';
import { Dialog } from '../../ui/dialog.js';
import { Facts } from '../../ui/facts.js';
import { Notice } from '../../ui/notice.js';
import { Time } from '../../ui/time.js';
import { limitFacts, type LinkLimits } from '../link-limits.js';
import { RevokeDialog } from '../revoke-dialog.js';

export interface MadeLink extends SignedLink {
  limits: LinkLimits;
}

export function LinkResult({ link, onClose }: { link: MadeLink; onClose: () => void }) {
  const { fileKey, inspect } = useTenant();
  const [isRevoking, setRevoking] = useState(false);
  const { url, method, expiry, limits } = link;
  if (isRevoking) {
    return <RevokeDialog known={{ url }} onRevoked={onClose} onClose={() => setRevoking(false)} />;
  }

  const actions = (
    <>
      <Button icon="ban" onClick={() => setRevoking(true)}>
        Revoke
      </Button>
      <Button icon="search" onClick={() => inspect(url)}>
        Debug
      </Button>
    </>
  );
  return (
    <Dialog title="Your link" actions={actions} onClose={onClose}>
      {fileKey.endsAt && (
        <Notice tone="warning">
          This link ends with your temporary key. For one that lasts, use one of the tenant’s own
          secret keys.
        </Notice>
      )}
      <CopyBlock
        label="Link"
        text={url}
        hint={url.endsWith('/') ? 'Add the rest of a file’s path to its end.' : undefined}
      />
      {method === 'put' && (
        <CopyBlock
          label="Uploading with curl"
          text={`curl -T FILE '${url.replaceAll("'", '%27')}'`}
        />
      )}
      <Facts of={{ Expires: <Time at={expiry * 1000} />, ...limitFacts(limits) }} />
      <p class="hint">
        Pathgate keeps no list of links. To revoke this one later, you need its URL.
      </p>
    </Dialog>
  );
}
