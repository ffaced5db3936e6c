import { useState } from 'preact/hooks';
import type { Certificate } from '../../api/types.js';
import { formatJson } from '../../text/format.js';
import { Badge } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { CopyBlock } from '../../ui/copy.js';
import { Facts } from '../../ui/facts.js';
import { MoreFields } from '../../ui/inputs.js';
import { Card } from '../../ui/page.js';
import { Time } from '../../ui/time.js';
import { limitFacts } from '../link-limits.js';
import { RevokeDialog } from '../revoke-dialog.js';
import type { Credential } from './credential.js';
import { originsOf } from './question.js';

function textOf(claim: unknown): string | undefined {
  return typeof claim === 'string' || typeof claim === 'number' ? String(claim) : undefined;
}

interface Props {
  credential: Credential;
  signer?: Certificate;
  onRevoked: () => void;
}

export function ClaimsCard({ credential, signer, onRevoked }: Props) {
  const { format, url, token, link, claims, expiresAt } = credential;
  const [isRevoking, setRevoking] = useState(false);
  const [sub, jti] = [textOf(claims.sub), textOf(claims.jti)];
  const revoke = (
    <Button icon="ban" onClick={() => setRevoking(true)}>
      Revoke
    </Button>
  );

  return (
    <Card title="Claims" action={revoke}>
      <Facts
        of={{
          Kind: format,
          User: sub,
          Expires: expiresAt !== undefined && (
            <>
              <Time at={expiresAt} />{' '}
              {expiresAt <= Date.now() && <Badge tone="danger">Expired</Badge>}
            </>
          ),
          Algorithm: textOf(token?.header.alg),
          Certificate: signer && (signer.name ?? signer.id),
          'Token id': jti,
          Method: link?.method.toUpperCase(),
          ...limitFacts({ ...link, allowedOrigins: originsOf(claims) }),
        }}
      />
      <MoreFields label="As JSON">
        {token && <CopyBlock label="Header" text={formatJson(token.header)} />}
        <CopyBlock label="Payload" text={formatJson(claims)} />
      </MoreFields>
      {isRevoking && (
        <RevokeDialog
          known={token ? { token: token.text, jti, sub } : { url: url?.text }}
          onRevoked={onRevoked}
          onClose={() => setRevoking(false)}
        />
      )}
    </Card>
  );
}
