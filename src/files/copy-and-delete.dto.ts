import { applyDecorators } from '@nestjs/common';
import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { ArrayMaxSize, IsBoolean, IsOptional, ValidateNested } from 'class-validator';
import { IgnoresUnknownFields } from '../platform/validation/dto-metadata.js';
import { Field } from '../platform/validation/fields.js';
import { IsFilePath, IsFolderPath } from '../platform/validation/policy-fields.js';
import { parseList } from '../platform/validation/request.pipe.js';
import { invalidRequest } from '../policy/errors.js';
import { parsePath } from '../policy/paths.js';
import { parseMetadata, parseTags } from './metadata-and-tags.js';

const MAX_BATCH = 1000;

function BatchOf(type: new () => object): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ type: [type], maxItems: MAX_BATCH }),
    ArrayMaxSize(MAX_BATCH),
    ValidateNested({ each: true }),
    Type(() => type),
  );
}

function parsePaths(value: unknown, at: string): string[] {
  return parseList(value, at, MAX_BATCH, (item, itemAt) => {
    if (typeof item === 'string') return parsePath(item);
    throw invalidRequest({ [itemAt]: "must be a file's path" });
  });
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
  files!: CopyFileRequest[];
}

@IgnoresUnknownFields()
export class DeleteFileBatchRequest {
  @Field(
    { parse: parsePaths, example: ['/users/u-17/photo.jpg'] },
    { type: [String], maxItems: MAX_BATCH },
  )
  files!: string[];
}

@IgnoresUnknownFields()
export class CopyFolderBatchRequest {
  @BatchOf(CopyFolderRequest)
  folders!: CopyFolderRequest[];
}

@IgnoresUnknownFields()
export class DeleteFolderBatchRequest {
  @BatchOf(DeleteFolderRequest)
  folders!: DeleteFolderRequest[];
}
