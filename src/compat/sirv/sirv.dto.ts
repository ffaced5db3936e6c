import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, IsString } from 'class-validator';
import { IgnoresUnknownFields } from '../../platform/validation/dto-metadata.js';
import { Field, fromDigits, IsWholeNumber } from '../../platform/validation/fields.js';
import { invalidRequest } from '../../policy/errors.js';
import type { ImageOptions } from '../../policy/image-options.js';
import { isJsonObject, withEmptyArrayAsObject } from '../../policy/json.js';
import { IsLockedOptions } from '../../signatures/sign-request.dto.js';
import { encodeOptions, type LinkOptions } from '../../signing/url.js';

const MAX_QUERY_LENGTH = 8192;

function parseUrlParameters(given: unknown, at: string): unknown {
  const value = withEmptyArrayAsObject(given);
  if (!isJsonObject(value)) throw invalidRequest({ [at]: 'must be an object of URL parameters' });
  try {
    if (encodeOptions(value as LinkOptions).join('&').length <= MAX_QUERY_LENGTH) return value;
  } catch {
    throw invalidRequest({
      [at]: 'must hold only text, numbers and booleans, and no name that links use, such as jwt',
    });
  }
  throw invalidRequest({ [at]: `may be at most ${MAX_QUERY_LENGTH} characters once encoded` });
}

@IgnoresUnknownFields()
export class SirvTokenRequest {
  @ApiProperty({ description: "A secret API key's `id`.", example: '4fT9bZ3c' })
  @IsString()
  clientId!: string;

  @ApiProperty({ description: 'The secret API key itself.' })
  @IsString()
  clientSecret!: string;
}

export class SirvTokenResponse {
  @ApiProperty({ description: 'The bearer token for `POST /v2/files/jwt`, and for nothing else.' })
  token!: string;

  @ApiProperty({ example: 1200, description: 'Seconds.' })
  expiresIn!: number;

  @ApiProperty({ example: ['files:jwt'] })
  scope!: string[];
}

@IgnoresUnknownFields()
export class SirvLinkRequest {
  @ApiProperty({
    description: 'A file with a dot in its name, or a folder that ends in `/`.',
    example: '/shoots/01.jpg',
  })
  @IsString()
  filename!: string;

  @IsWholeNumber({ min: 1, parse: fromDigits, example: 300, description: 'Seconds.' })
  expiresIn!: number;

  @ApiPropertyOptional({ description: "The `jwtSecret` to sign with; the caller's by default." })
  @IsString()
  @IsOptional()
  key?: string;

  @ApiPropertyOptional({ description: "The URL's host, if it is a domain of the account." })
  @IsString()
  @IsOptional()
  alias?: string;

  @IsLockedOptions()
  @IsOptional()
  secureParams?: ImageOptions;

  @Field(
    { parse: parseUrlParameters, description: 'Added to the URL, unsigned.' },
    { type: Object, additionalProperties: true },
  )
  @IsOptional()
  insecureParams?: LinkOptions;
}

export class SirvLinkResponse {
  @ApiProperty({ example: 'https://files.example.com/Kq7mW2x/raw/shoots/01.jpg?jwt=...' })
  url!: string;
}
