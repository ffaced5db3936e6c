import { ApiProperty } from '@nestjs/swagger';
import { AnyText, Field, fromDigits, Integer } from '../../platform/validation/fields.js';
import { IgnoresUnknownFields } from '../../platform/validation/request.pipe.js';
import { invalidRequest } from '../../policy/errors.js';
import type { ImageOptions } from '../../policy/image-options.js';
import { isJsonObject, withEmptyArrayAsObject } from '../../policy/json.js';
import { LockedOptionsField } from '../../signatures/sign-request.dto.js';
import { encodeOptions } from '../../signing/url.js';
import type { LinkOptions } from '../../signing/url.js';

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
  @AnyText({ example: '4fT9bZ3c', description: "A secret API key's `id`." })
  clientId!: string;

  @AnyText({ description: 'The secret API key itself.' })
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
  @AnyText({
    example: '/shoots/01.jpg',
    description: 'A file with a dot in its name, or a folder that ends in `/`.',
  })
  filename!: string;

  @Integer({ min: 1, parse: fromDigits, example: 300, description: 'Seconds.' })
  expiresIn!: number;

  @AnyText({
    optional: true,
    description: "The `jwtSecret` to sign with; the caller's by default.",
  })
  key?: string;

  @AnyText({ optional: true, description: "The URL's host, if it is a domain of the account." })
  alias?: string;

  @LockedOptionsField()
  secureParams?: ImageOptions;

  @Field(
    { optional: true, parse: parseUrlParameters, description: 'Added to the URL, unsigned.' },
    { type: Object, additionalProperties: true },
  )
  insecureParams?: LinkOptions;
}

export class SirvLinkResponse {
  @ApiProperty({ example: 'https://files.example.com/Kq7mW2x/raw/shoots/01.jpg?jwt=...' })
  url!: string;
}
