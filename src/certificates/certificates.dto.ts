import { ApiProperty } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { PageOf } from '../platform/http/paging.js';
import { Field, IsFutureTime, IsText } from '../platform/validation/fields.js';
import { AccessSchema, IsAccess } from '../platform/validation/policy-fields.js';
import type { Access } from '../policy/access.js';
import { invalidRequest } from '../policy/errors.js';
import { isJsonObject } from '../policy/json.js';
import { ALGORITHMS, type Algorithm, type Certificate } from '../tenants/certificate.entity.js';
import { parsePublicKey } from './public-key-file.js';

function parseKeyField(value: unknown, at: string): ReturnType<typeof parsePublicKey> {
  if (typeof value === 'string' || isJsonObject(value)) return parsePublicKey(value);
  throw invalidRequest({ [at]: 'must be the text of a key file, or a JWK' });
}

export class CreateCertificateRequest {
  @Field(
    {
      parse: parseKeyField,
      description:
        'PEM, an X.509 certificate, a JWK or an OpenSSH line. RSA from 2048 bits, or P-256.',
      example: '-----BEGIN PUBLIC KEY-----\n...\n-----END PUBLIC KEY-----',
    },
    { oneOf: [{ type: 'string' }, { type: 'object', additionalProperties: true }] },
  )
  publicKey!: ReturnType<typeof parsePublicKey>;

  @IsText({ example: 'Production backend' })
  @IsOptional()
  name?: string;

  @IsText({ description: 'The thumbprint by default.' })
  @IsOptional()
  kid?: string;

  @IsText({ max: 500, description: 'When set, `iss` must equal it.' })
  @IsOptional()
  issuer?: string;

  @IsText({ max: 500, description: 'When set, `aud` must include it.' })
  @IsOptional()
  audience?: string;

  @IsAccess({ description: 'A ceiling on every token that this key verifies.' })
  @IsOptional()
  maxAccess?: Access;

  @IsAccess({ description: 'For tokens that have no `access` claim.' })
  @IsOptional()
  defaultAccess?: Access;

  @IsFutureTime()
  @IsOptional()
  expiresAt?: Date;
}

export class CertificateResponse {
  @ApiProperty({ example: 'cert_8mPq2VxK7nLa' })
  id: string;

  @ApiProperty()
  kid: string;

  @ApiProperty({ type: String, nullable: true })
  name: string | null;

  @ApiProperty({ enum: ALGORITHMS })
  algorithm: Algorithm;

  @ApiProperty({ description: 'RFC 7638, with SHA-256.' })
  thumbprint: string;

  @ApiProperty({ description: 'SPKI PEM.' })
  publicKey: string;

  @ApiProperty({ type: String, nullable: true })
  issuer: string | null;

  @ApiProperty({ type: String, nullable: true })
  audience: string | null;

  @ApiProperty({ type: AccessSchema, nullable: true })
  maxAccess: Access | null;

  @ApiProperty({ type: AccessSchema, nullable: true })
  defaultAccess: Access | null;

  @ApiProperty({ type: Date, nullable: true })
  expiresAt: Date | null;

  @ApiProperty()
  createdAt: Date;

  constructor(certificate: Certificate) {
    this.id = certificate.id;
    this.kid = certificate.kid;
    this.name = certificate.name;
    this.algorithm = certificate.algorithm;
    this.thumbprint = certificate.thumbprint;
    this.publicKey = certificate.publicKey;
    this.issuer = certificate.issuer;
    this.audience = certificate.audience;
    this.maxAccess = certificate.maxAccess;
    this.defaultAccess = certificate.defaultAccess;
    this.expiresAt = certificate.expiresAt;
    this.createdAt = certificate.createdAt;
  }
}

export class CertificatePage extends PageOf(CertificateResponse) {}
