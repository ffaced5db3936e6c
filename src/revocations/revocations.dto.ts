import { ApiProperty } from '@nestjs/swagger';
import { FutureTime, Text } from '../platform/validation/fields.js';
import { PastedField } from '../platform/validation/policy-fields.js';
import { invalidRequest } from '../policy/errors.js';

/** At four bytes a character, this still fits an index entry and a notification. */
const MAX_NAME_LENGTH = 512;
const CREDENTIAL = /eyJ[\w-]+\.[\w-]+\.|[?&;](signature|sig|enc)=|\/_s\/p1\./;

/** A name goes into the audit trail, and a credential given as one would revoke nothing. */
function parseName(value: unknown, at: string): unknown {
  if (Number.isSafeInteger(value)) return String(value);
  if (typeof value === 'string' && CREDENTIAL.test(value.slice(0, MAX_NAME_LENGTH))) {
    throw invalidRequest({ [at]: 'holds a credential; send that as token or url' });
  }
  return value;
}

const NAME = { optional: true, max: MAX_NAME_LENGTH, parse: parseName };

/** Exactly one of `url`, `token`, `jti` and `sub`. */
export class RevokeRequest {
  @PastedField({ optional: true, description: 'A link of any format. Give one of the four.' })
  url?: string;

  @PastedField({ optional: true, description: 'A JWT. Its links go with it.' })
  token?: string;

  @Text({ ...NAME, description: 'Every token with this `jti`, and their links.' })
  jti?: string;

  @Text({ ...NAME, example: 'u-17', description: "This user's tokens so far, and their links." })
  sub?: string;

  @FutureTime({
    optional: true,
    description: 'With `jti` or `sub`: when the last of those tokens ends, so that the row can go.',
  })
  expiresAt?: Date;
}

export class RevocationResponse {
  @ApiProperty({
    example: 'sub:u-17',
    description: '`link:` or `token:` and a fingerprint, or `jti:` or `sub:` and the name.',
  })
  subject!: string;

  @ApiProperty()
  revokedAt!: Date;

  @ApiProperty({ description: 'The revocation is kept at least until then.' })
  keptUntil!: Date;
}
