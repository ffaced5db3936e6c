import { ApiExtraModels, getSchemaPath } from '@nestjs/swagger';
import { parseMetadata, parseTags } from '../../files/metadata-and-tags.js';
import {
  AnyText,
  Field,
  Flag,
  fromDigits,
  fromWord,
  Integer,
  Text,
} from '../../platform/validation/fields.js';
import { IgnoresUnknownFields, validated } from '../../platform/validation/request.pipe.js';
import { invalidRequest } from '../../policy/errors.js';
import { MAX_PATH_BYTES } from '../../policy/paths.js';

/** Variables may be longer than what they stand for. */
const MAX_TEMPLATE_LENGTH = 2 * MAX_PATH_BYTES;

function parsePathDefinition(value: unknown, at: string): string | DynamicPath {
  if (typeof value !== 'string') return validated(DynamicPath, value, at);
  if (value.length <= MAX_TEMPLATE_LENGTH) return value;
  throw invalidRequest({ [at]: `may be at most ${MAX_TEMPLATE_LENGTH} characters` });
}

/** Forms and scripts send "" for what they do not know. */
function OptionalText(max: number, example: string, description?: string): PropertyDecorator {
  const parse = (value: unknown) => (value === '' ? undefined : value);
  return Text({ optional: true, max, example, description, parse });
}

function VariablesSwitch(): PropertyDecorator {
  return Flag({ optional: true, parse: fromWord, description: '`false` takes braces literally.' });
}

function Tags(): PropertyDecorator {
  const description = 'Each must be allowed by `tagPermissions.write`.';
  return Field({ optional: true, parse: parseTags, description }, { type: [String] });
}

@IgnoresUnknownFields()
export class DynamicPath {
  @OptionalText(MAX_TEMPLATE_LENGTH, '/users/u-17/{UTC_YEAR}', 'A relative one is below /uploads.')
  folderPath?: string;

  @VariablesSwitch()
  folderPathVariablesEnabled?: boolean;

  @OptionalText(MAX_TEMPLATE_LENGTH, '{UNIQUE_DIGITS_8}{ORIGINAL_FILE_EXT}')
  fileName?: string;

  @OptionalText(MAX_TEMPLATE_LENGTH, '{UNIQUE_DIGITS_8}', 'For a file with no original name.')
  fileNameFallback?: string;

  @VariablesSwitch()
  fileNameVariablesEnabled?: boolean;
}

@IgnoresUnknownFields()
export class UploadQuery extends DynamicPath {
  @OptionalText(
    MAX_TEMPLATE_LENGTH,
    '/users/u-17/photo.jpg',
    'In place of folderPath and fileName.',
  )
  filePath?: string;

  @OptionalText(1024, 'photo.jpg')
  originalFileName?: string;

  @Tags()
  tag?: string[];
}

@IgnoresUnknownFields()
@ApiExtraModels(DynamicPath)
export class BeginUploadRequest {
  @Integer({ example: 482_113, description: 'Bytes.' })
  size!: number;

  @Field(
    { optional: true, parse: parsePathDefinition, example: '/users/u-17/photo.jpg' },
    { oneOf: [{ type: 'string' }, { $ref: getSchemaPath(DynamicPath) }] },
  )
  path?: string | DynamicPath;

  @OptionalText(255, 'image/jpeg')
  mime?: string;

  @OptionalText(1024, 'photo.jpg')
  originalFileName?: string;

  @Field({ optional: true, parse: parseMetadata }, { type: Object, additionalProperties: true })
  metadata?: object;

  @Tags()
  tags?: string[];
}

@IgnoresUnknownFields()
export class UploadParams {
  @Text({ format: [/^\w+$/, 'the uploadId that began the upload'] })
  uploadId!: string;
}

@IgnoresUnknownFields()
export class PartParams extends UploadParams {
  @Integer({ parse: fromDigits, example: 0 })
  uploadPartIndex!: number;
}

@IgnoresUnknownFields()
export class ConfirmPartRequest {
  @AnyText({ description: "The ETag of the answer to the part's PUT, with or without its quotes." })
  etag!: string;
}
