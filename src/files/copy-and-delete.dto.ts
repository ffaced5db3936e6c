import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsBoolean, IsOptional, ValidateNested } from 'class-validator';
import { IgnoresUnknownFields } from '../platform/validation/dto-metadata.js';
import { Field } from '../platform/validation/fields.js';
import { IsFilePath, IsFolderPath } from '../platform/validation/policy-fields.js';
import { parseList } from '../platform/validation/request.pipe.js';
import { parseMetadata, parseTags } from './metadata-and-tags.js';

const MAX_BATCH = 1000;

/** Checks only the list. Its items take long to validate, so `BatchesController` does that in turns. */
function BatchOf(type: new () => object, example?: unknown[]): PropertyDecorator {
  const parse = (value: unknown, at: string) => parseList(value, at, MAX_BATCH, (item) => item);
  return Field({ parse, example }, { type: [type], maxItems: MAX_BATCH });
}

class Override {
  @ApiPropertyOptional({ description: "Lays `value` over the source's, in place of replacing it." })
  @IsBoolean()
  @IsOptional()
  merge?: boolean;
}

@IgnoresUnknownFields()
export class MetadataOverride extends Override {
  @Field({ parse: parseMetadata }, {})
  @IsOptional()
  value?: object;
}

@IgnoresUnknownFields()
export class TagsOverride extends Override {
  @Field({ parse: parseTags }, { type: [String] })
  @IsOptional()
  value?: string[];
}

class Overrides {
  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => MetadataOverride)
  @IsOptional()
  metadata?: MetadataOverride;

  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => TagsOverride)
  @IsOptional()
  tags?: TagsOverride;
}

@IgnoresUnknownFields()
export class CopyFileRequest extends Overrides {
  @IsFilePath()
  source!: string;

  @IsFilePath('/users/u-17/copy.jpg')
  destination!: string;
}

export class CopyFileResponse {
  @ApiProperty({ type: String, enum: ['Copied'] })
  status = 'Copied';
}

@IgnoresUnknownFields()
export class CopyFolderRequest extends Overrides {
  @IsFolderPath()
  source!: string;

  @IsFolderPath('/archive/u-17')
  destination!: string;

  @ApiPropertyOptional({
    type: Boolean,
    description: 'True by default. `false` leaves out all subfolders.',
  })
  @IsBoolean()
  @IsOptional()
  recursive = true;

  @ApiPropertyOptional({ type: Boolean, description: 'True by default.' })
  @IsBoolean()
  @IsOptional()
  copyFiles = true;

  @ApiPropertyOptional({
    type: Boolean,
    description: 'True by default. They bring their settings.',
  })
  @IsBoolean()
  @IsOptional()
  copyVirtualFolders = true;

  @ApiPropertyOptional({ description: 'No effect: there is one storage layer.' })
  @IsBoolean()
  @IsOptional()
  copyOverriddenStorage?: boolean;
}

@IgnoresUnknownFields()
export class DeleteFolderRequest {
  @IsFolderPath()
  folderPath!: string;

  @ApiPropertyOptional({
    type: Boolean,
    description: 'True by default. `false` leaves all subfolders alone.',
  })
  @IsBoolean()
  @IsOptional()
  recursive = true;

  @ApiPropertyOptional({ type: Boolean, description: 'True by default.' })
  @IsBoolean()
  @IsOptional()
  deleteFiles = true;

  @ApiPropertyOptional({
    type: Boolean,
    description: 'True by default. Their settings go with them.',
  })
  @IsBoolean()
  @IsOptional()
  deleteVirtualFolders = true;
}

@IgnoresUnknownFields()
export class CopyFileBatchRequest {
  @BatchOf(CopyFileRequest)
  files!: unknown[];
}

@IgnoresUnknownFields()
export class DeleteFileBatchRequest {
  @BatchOf(String, ['/users/u-17/photo.jpg'])
  files!: unknown[];
}

@IgnoresUnknownFields()
export class CopyFolderBatchRequest {
  @BatchOf(CopyFolderRequest)
  folders!: unknown[];
}

@IgnoresUnknownFields()
export class DeleteFolderBatchRequest {
  @BatchOf(DeleteFolderRequest)
  folders!: unknown[];
}
