import type { Certificate } from '../../api/types.js';
import { useTenant } from '../../state/tenant.js';
import { formatJson } from '../../text/format.js';
import { CopyBlock, CopyChip } from '../../ui/copy.js';
import { Dialog } from '../../ui/dialog.js';
import { Facts } from '../../ui/facts.js';
import { Expiry, Time } from '../../ui/time.js';
import { signingExample } from './signing-example.js';

export function DetailsDialog(props: { certificate: Certificate; onClose: () => void }) {
  const { certificate, onClose } = props;
  const { maxAccess, defaultAccess } = certificate;
  const { account } = useTenant();
  return (
    <Dialog title={certificate.name ?? certificate.id} isWide onClose={onClose}>
      <Facts
        of={{
          Algorithm: certificate.algorithm,
          'Key id': <CopyChip text={certificate.kid} what="key id" />,
          Thumbprint: <CopyChip text={certificate.thumbprint} what="thumbprint" />,
          'Required issuer': certificate.issuer,
          'Required audience': certificate.audience,
          Expires: <Expiry at={certificate.expiresAt} />,
          Added: <Time at={certificate.createdAt} />,
        }}
      />
      {maxAccess && <CopyBlock label="Ceiling" text={formatJson(maxAccess)} />}
      {defaultAccess && <CopyBlock label="Default access" text={formatJson(defaultAccess)} />}
      <CopyBlock label="Public key" text={certificate.publicKey} />
      <CopyBlock label="Signing a token in Node" text={signingExample(account.id, certificate)} />
    </Dialog>
  );
}
