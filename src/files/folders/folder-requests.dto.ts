import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { ArrayMaxSize, IsBoolean, IsOptional, ValidateNested } from 'class-validator';
import type { PublicPermission } from '../../authorization/public-folders/public-folder.entity.js';
import { IgnoresUnknownFields } from '../../platform/validation/dto-metadata.js';
import {
  Field,
  fromDigits,
  IsText,
  IsWholeNumber,
  QueryFlag,
} from '../../platform/validation/fields.js';
import { IsFolderPath } from '../../platform/validation/policy-fields.js';
import { SCOPES, type Scope } from '../../policy/access.js';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import { isJsonObject } from '../../policy/json.js';
import { parsePatterns, parseScope } from '../../policy/parse-access.js';
import { MAX_PATH_BYTES } from '../../policy/paths.js';
import type { ListRequest } from './folder-lister.service.js';
import type { SettingsPatch } from './folder-settings.js';

export const BUILT_IN_STORAGE = { type: 'InternalStorageV2' };
const MAX_PUBLIC_ENTRIES = 25;

@IgnoresUnknownFields()
export class FolderQuery {
  @IsFolderPath()
  folderPath!: string;
}

@IgnoresUnknownFields()
export class ListFolderQuery extends FolderQuery {
  @IsText({ min: 0, max: MAX_PATH_BYTES + 1, description: "The previous page's." })
  @IsOptional()
  cursor?: string;

  @IsWholeNumber({ min: 1, max: 1000, parse: fromDigits, example: 100 })
  @IsOptional()
  limit = 100;

  @QueryFlag('Everything below the folder. Needs listFolderChildren on all of it.')
  recursive = false;

  @QueryFlag('True by default.')
  includeFiles = true;

  @QueryFlag('True by default.')
  includeVirtualFolders = true;

  @QueryFlag('Folders that are only implied by what they hold. True unless `recursive` is.')
  includePhysicalFolders?: boolean;

  @QueryFlag('Only what a copy or a deletion would touch, so no implied folders.')
  dryRun = false;

  toRequest(): ListRequest {
    const { folderPath: folder, recursive, limit } = this;
    const include = {
      files: this.includeFiles,
      virtualFolders: this.includeVirtualFolders,
      impliedFolders: !this.dryRun && (this.includePhysicalFolders ?? !recursive),
    };
    return { folder, recursive, limit, include, after: this.cursor };
  }
}

export class PublicFileGrants {
  @Field({ parse: parsePatterns, example: ['*'], description: 'Slugs.' }, { type: [String] })
  downloadFile!: string[];
}

export class PublicGrants {
  @ApiProperty()
  @ValidateNested()
  @Type(() => PublicFileGrants)
  file!: PublicFileGrants;
}

/** Refuses unknown fields, as `access` does: ignoring one could drop a restriction. */
export class PublicPermissionEntry implements PublicPermission {
  @Field({ parse: parseScope, example: 'Children' }, { type: String, enum: SCOPES })
  scope!: Scope;

  @ApiProperty()
  @ValidateNested()
  @Type(() => PublicGrants)
  permissions!: PublicGrants;
}

class Update {
  @ApiProperty({ description: '`true` writes `value`, or with no `value` removes the setting.' })
  @IsBoolean()
  set!: boolean;
}

@IgnoresUnknownFields()
export class DescriptionUpdate extends Update {
  @IsText({ min: 0, max: 1000, format: [/^[^\0\p{Cs}]*$/u, 'text with no NUL character'] })
  @IsOptional()
  value?: string;
}

/** A misspelt `value` would remove the setting, so unknown fields are refused. */
export class PublicPermissionsUpdate extends Update {
  @ApiPropertyOptional({ type: [PublicPermissionEntry] })
  @ArrayMaxSize(MAX_PUBLIC_ENTRIES)
  @ValidateNested({ each: true })
  @Type(() => PublicPermissionEntry)
  @IsOptional()
  value?: PublicPermissionEntry[];
}

@IgnoresUnknownFields()
export class StorageLayerUpdate extends Update {
  @Field({ parse: parseStorageLayer, example: BUILT_IN_STORAGE }, {})
  @IsOptional()
  value?: 'built-in';
}

@IgnoresUnknownFields()
export class FolderSettingsUpdate {
  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => DescriptionUpdate)
  @IsOptional()
  description?: DescriptionUpdate;

  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => PublicPermissionsUpdate)
  @IsOptional()
  publicPermissions?: PublicPermissionsUpdate;

  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => StorageLayerUpdate)
  @IsOptional()
  storageLayer?: StorageLayerUpdate;
}

@IgnoresUnknownFields()
export class PutFolderRequest extends FolderQuery {
  @ApiPropertyOptional()
  @ValidateNested()
  @Type(() => FolderSettingsUpdate)
  @IsOptional()
  folderSettings?: FolderSettingsUpdate;

  toPatch(): SettingsPatch {
    const { description, publicPermissions, storageLayer } = this.folderSettings ?? {};
    return {
      description: changeIn(description),
      publicPermissions: changeIn(publicPermissions),
      storageLayer: changeIn(storageLayer),
    };
  }
}

function changeIn<Value>(update?: { set: boolean; value?: Value }): Value | null | undefined {
  return update?.set ? (update.value ?? null) : undefined;
}

function parseStorageLayer(value: unknown, at: string): 'built-in' {
  if (!isJsonObject(value) || typeof value.type !== 'string') {
    throw invalidRequest({ [at]: 'must be an object with a type' });
  }
  if (value.type === BUILT_IN_STORAGE.type && !value.mount) return 'built-in';
  throw new ApiError(
    'not_supported',
    `The only storage layer is ${BUILT_IN_STORAGE.type}, with no mount. STORAGE_URL decides where all files are kept.`,
  );
}
