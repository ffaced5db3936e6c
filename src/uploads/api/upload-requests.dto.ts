import { applyDecorators } from '@nestjs/common';
import { ApiExtraModels, ApiProperty, getSchemaPath } from '@nestjs/swagger';
import { IsOptional, IsString } from 'class-validator';
import { parseMetadata, parseTags } from '../../files/metadata-and-tags.js';
import { IgnoresUnknownFields } from '../../platform/validation/dto-metadata.js';
import {
  Field,
  fromDigits,
  IsText,
  IsWholeNumber,
  QueryFlag,
} from '../../platform/validation/fields.js';
import { validated } from '../../platform/validation/request.pipe.js';
import { invalidRequest } from '../../policy/errors.js';
import { MAX_PATH_BYTES } from '../../policy/paths.js';

/** A path with variables may be longer than the path that it expands to. */
const MAX_TEMPLATE_LENGTH = 2 * MAX_PATH_BYTES;

function parsePathDefinition(value: unknown, at: string): string | DynamicPath {
  if (typeof value !== 'string') return validated(DynamicPath, value, at);
  if (value.length <= MAX_TEMPLATE_LENGTH) return value;
  throw invalidRequest({ [at]: `may be at most ${MAX_TEMPLATE_LENGTH} characters` });
}

/** An empty string counts as left out, because forms and scripts send one for a blank field. */
function OptionalText(max: number, example: string, description?: string): PropertyDecorator {
  const parse = (value: unknown) => (value === '' ? undefined : value);
  return applyDecorators(IsOptional(), IsText({ max, example, description, parse }));
}

function IsTagList(): PropertyDecorator {
  const description = 'Each must be allowed by `tagPermissions.write`.';
  return Field({ parse: parseTags, description }, { type: [String] });
}

@IgnoresUnknownFields()
export class DynamicPath {
  @OptionalText(MAX_TEMPLATE_LENGTH, '/users/u-17/{UTC_YEAR}', 'A relative one is below /uploads.')
  folderPath?: string;

  @QueryFlag('`false` takes braces literally.')
  folderPathVariablesEnabled?: boolean;

  @OptionalText(MAX_TEMPLATE_LENGTH, '{UNIQUE_DIGITS_8}{ORIGINAL_FILE_EXT}')
  fileName?: string;

  @OptionalText(MAX_TEMPLATE_LENGTH, '{UNIQUE_DIGITS_8}', 'For a file with no original name.')
  fileNameFallback?: string;

  @QueryFlag('`false` takes braces literally.')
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

  @IsTagList()
  @IsOptional()
  tag?: string[];
}

@IgnoresUnknownFields()
@ApiExtraModels(DynamicPath)
export class BeginUploadRequest {
  @IsWholeNumber({ example: 482_113, description: 'Bytes.' })
  size!: number;

  @Field(
    { parse: parsePathDefinition, example: '/users/u-17/photo.jpg' },
    { oneOf: [{ type: 'string' }, { $ref: getSchemaPath(DynamicPath) }] },
  )
  @IsOptional()
  path?: string | DynamicPath;

  @OptionalText(255, 'image/jpeg')
  mime?: string;

  @OptionalText(1024, 'photo.jpg')
  originalFileName?: string;

  @Field({ parse: parseMetadata }, { type: Object, additionalProperties: true })
  @IsOptional()
  metadata?: object;

  @IsTagList()
  @IsOptional()
  tags?: string[];
}

@IgnoresUnknownFields()
export class UploadParams {
  @IsText({ format: [/^\w+$/, 'the uploadId that began the upload'] })
  uploadId!: string;
}

@IgnoresUnknownFields()
export class PartParams extends UploadParams {
  @IsWholeNumber({ parse: fromDigits, example: 0 })
  uploadPartIndex!: number;
}

@IgnoresUnknownFields()
export class ConfirmPartRequest {
  @ApiProperty({
    description: "The ETag of the answer to the part's PUT, with or without its quotes.",
  })
  @IsString()
  etag!: string;
}
