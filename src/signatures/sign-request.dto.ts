import { arrayMaxSize } from 'class-validator';
import {
  AnyText,
  Field,
  Flag,
  fromDigits,
  Integer,
  OneOf,
  Text,
} from '../platform/validation/fields.js';
import { OriginsField } from '../platform/validation/policy-fields.js';
import { IgnoresUnknownFields } from '../platform/validation/request.pipe.js';
import { invalidRequest } from '../policy/errors.js';
import { parseLockedOptions } from '../policy/image-options.js';
import type { ImageOptions } from '../policy/image-options.js';
import { isJsonObject, withEmptyArrayAsObject } from '../policy/json.js';

const VENDOR_FORMATS = ['sig', 'enc', 'jwt'] as const;
export type VendorFormat = (typeof VENDOR_FORMATS)[number];

const MAX_BATCH = 1000;
const MAX_CONTENT_TYPES = 50;
const TYPE_PATTERN = /^[a-z0-9][\w.+-]{0,126}\/(\*|[a-z0-9][\w.+-]{0,126})$|^\*\/\*$/;

function lowerCase(value: unknown): unknown {
  return typeof value === 'string' ? value.toLowerCase() : value;
}

/** `Date.now() / 1000 + 60` is an ordinary way to make an expiry. */
function wholeSeconds(value: unknown): unknown {
  return typeof value === 'number' ? Math.floor(value) : fromDigits(value);
}

function parseContentTypes(value: unknown, at: string): string[] {
  const types = Array.isArray(value)
    ? value.map((type) => (typeof type === 'string' ? type.trim().toLowerCase() : ''))
    : [];
  if (
    types.length > 0 &&
    types.length <= MAX_CONTENT_TYPES &&
    types.every((type) => TYPE_PATTERN.test(type))
  ) {
    return types;
  }
  throw invalidRequest({
    [at]: `must be an array of 1 to ${MAX_CONTENT_TYPES} types such as image/png or image/*`,
  });
}

function parseOptions(given: unknown, at: string): ImageOptions | undefined {
  const value = withEmptyArrayAsObject(given);
  if (!isJsonObject(value)) throw invalidRequest({ [at]: 'must be an object of image options' });
  return Object.keys(value).length > 0 ? parseLockedOptions(value) : undefined;
}

export function LockedOptionsField(): PropertyDecorator {
  const description = 'Image options that the holder cannot change.';
  return Field(
    { optional: true, parse: parseOptions, description },
    { type: Object, additionalProperties: true },
  );
}

@IgnoresUnknownFields()
export class SignRequest {
  @AnyText({
    optional: true,
    example: 'photo.jpg',
    description: 'Required unless `prefix` is set.',
  })
  filename?: string;

  @AnyText({ optional: true, example: 'users/u-17' })
  folder?: string;

  @OneOf(['get', 'put'], {
    optional: true,
    parse: lowerCase,
    description: '`get` also covers HEAD.',
  })
  method: 'get' | 'put' = 'get';

  @Integer({
    optional: true,
    parse: wholeSeconds,
    description: 'Unix seconds or milliseconds.',
    mistakenNames: ['exp', 'expires', 'expiresAt', 'expiration'],
  })
  expiry?: number;

  @Integer({
    optional: true,
    min: 1,
    parse: wholeSeconds,
    example: 3600,
    description: 'Seconds.',
    mistakenNames: ['ttl'],
  })
  expiresIn?: number;

  @Integer({
    optional: true,
    min: 1,
    description: 'Rounds the expiry up to a multiple of these seconds.',
  })
  roundTo?: number;

  @Text({ optional: true, max: 64, format: [/^\w[\w.-]*$/, "raw, image or a profile's name"] })
  slug?: string;

  @Integer({ optional: true, description: 'Bytes. For `put`.' })
  maxSize?: number;

  @Field(
    { optional: true, parse: parseContentTypes, description: 'For `put`, such as `image/*`.' },
    { type: [String] },
  )
  contentTypes?: string[];

  @Flag({ optional: true, description: "For `put`. The issuer's right by default." })
  overwrite?: boolean;

  @Integer({
    optional: true,
    min: 1,
    max: 1_000_000_000,
    description: 'Downloads begun, or uploads completed.',
  })
  maxUses?: number;

  @OriginsField({ optional: true })
  allowedOrigins?: string[];

  @Text({ optional: true, max: 255, description: 'Makes the download an attachment of this name.' })
  downloadAs?: string;

  @LockedOptionsField()
  options?: ImageOptions;

  @Flag({ optional: true, description: 'With `folder` alone: one link for everything below it.' })
  prefix?: boolean;

  @OneOf(VENDOR_FORMATS, { optional: true, description: "A vendor's format. For secret keys." })
  format?: VendorFormat;
}

/** Unknown fields are refused here: a limit put beside `items` would apply to none of them. */
export class SignBatchRequest {
  @Field({}, { type: [SignRequest], maxItems: MAX_BATCH }, [
    (value) => arrayMaxSize(value, MAX_BATCH),
    `must be an array of at most ${MAX_BATCH} requests`,
  ])
  items!: unknown[];
}
