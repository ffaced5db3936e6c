import { ApiProperty } from '@nestjs/swagger';
import { fromDigits, Integer, Text } from '../platform/validation/fields.js';
import { AccessField, OriginsField } from '../platform/validation/policy-fields.js';
import type { Access } from '../policy/access.js';

export class IssueTokenRequest {
  @Text({ max: 256, example: 'u-17', description: 'Your id of the user. Revocations can name it.' })
  sub!: string;

  @AccessField({ description: "It must lie within the API key's own." })
  access!: Access;

  @OriginsField({ optional: true })
  allowedOrigins?: string[];

  @Integer({ optional: true, min: 1, parse: fromDigits, example: 900, description: 'Seconds.' })
  expiresIn?: number;
}

export class TokenResponse {
  @ApiProperty({ example: 'eyJhbGciOiJSUzI1NiIs...' })
  token!: string;

  @ApiProperty()
  expiresAt!: Date;
}

export class PublicJwk {
  @ApiProperty({ enum: ['RSA'] })
  kty!: string;

  @ApiProperty({ enum: ['RS256'] })
  alg!: string;

  @ApiProperty({ enum: ['sig'] })
  use!: string;

  @ApiProperty({ example: 'sk_5fQm8ZxT2kWb' })
  kid!: string;

  @ApiProperty()
  n!: string;

  @ApiProperty({ example: 'AQAB' })
  e!: string;
}

export class JwksResponse {
  @ApiProperty({ type: [PublicJwk] })
  keys!: PublicJwk[];
}

export class SigningKeyResponse {
  @ApiProperty({ example: 'sk_5fQm8ZxT2kWb' })
  kid!: string;

  @ApiProperty()
  createdAt!: Date;
}
