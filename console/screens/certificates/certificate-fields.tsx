import type { FormValues } from '../../text/form-values.js';
import { AccessField, accessIn } from '../../ui/access-field.js';
import { MoreFields, TextField } from '../../ui/inputs.js';

/** The optional terms of a certificate, wherever its key comes from. */
export function CertificateTerms() {
  return (
    <MoreFields label="Limit what it may sign">
      <div class="pairs">
        <TextField label="Key id" name="kid" placeholder="The thumbprint" isCode />
        <TextField label="Valid through" name="expiresAt" type="date" />
        <TextField label="Required issuer" name="issuer" placeholder="Any" isCode />
        <TextField label="Required audience" name="audience" placeholder="Any" isCode />
      </div>
      <AccessField
        label="Ceiling"
        name="maxAccess"
        unset="None"
        hint="No token that this key signs gets more."
      />
      <AccessField
        label="Default access"
        name="defaultAccess"
        unset="None"
        hint="For tokens that have no access claim."
      />
    </MoreFields>
  );
}

export function certificateIn(values: FormValues, publicKey: string): object {
  return {
    publicKey,
    name: values.text('name'),
    kid: values.text('kid'),
    issuer: values.text('issuer'),
    audience: values.text('audience'),
    expiresAt: values.date('expiresAt'),
    maxAccess: accessIn(values, 'maxAccess'),
    defaultAccess: accessIn(values, 'defaultAccess'),
  };
}
