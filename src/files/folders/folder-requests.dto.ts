import type { PublicPermission } from '../../authorization/public-folders/public-folder.entity.js';
import { parseList } from '../../platform/validation/batch-fields.js';
import {
  Field,
  Flag,
  fromDigits,
  fromWord,
  Integer,
  Text,
} from '../../platform/validation/fields.js';
import { FolderPathField } from '../../platform/validation/policy-fields.js';
import { IgnoresUnknownFields, Nested, validated } from '../../platform/validation/request.pipe.js';
import { SCOPES } from '../../policy/access.js';
import type { Scope } from '../../policy/access.js';
import { ApiError, invalidRequest } from '../../policy/errors.js';
import { isJsonObject } from '../../policy/json.js';
import { parsePatterns, parseScope } from '../../policy/parse-access.js';
import { MAX_PATH_BYTES } from '../../policy/paths.js';
import type { ListRequest } from './folder-lister.service.js';
import type { SettingsPatch } from './folder-settings.js';

export const BUILT_IN_STORAGE = { type: 'InternalStorageV2' };
const MAX_PUBLIC_ENTRIES = 25;

function QueryFlag(description: string): PropertyDecorator {
  return Flag({ optional: true, parse: fromWord, description });
}

@IgnoresUnknownFields()
export class FolderQuery {
  @FolderPathField()
  folderPath!: string;
}

@IgnoresUnknownFields()
export class ListFolderQuery extends FolderQuery {
  @Text({ optional: true, min: 0, max: MAX_PATH_BYTES + 1, description: "The previous page's." })
  cursor?: string;

  @Integer({ optional: true, min: 1, max: 1000, parse: fromDigits, example: 100 })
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
  @Nested(PublicFileGrants, {})
  file!: PublicFileGrants;
}

/** Refuses unknown fields, as `access` does: a restriction must not be dropped in silence. */
export class PublicPermissionEntry implements PublicPermission {
  @Field({ parse: parseScope, example: 'Children' }, { type: String, enum: SCOPES })
  scope!: Scope;

  @Nested(PublicGrants, {})
  permissions!: PublicGrants;
}

class Update {
  @Flag({ description: '`true` writes `value`, or with no `value` removes the setting.' })
  set!: boolean;
}

@IgnoresUnknownFields()
export class DescriptionUpdate extends Update {
  @Text({
    optional: true,
    min: 0,
    max: 1000,
    format: [/^[^\0\p{Cs}]*$/u, 'text with no NUL character'],
  })
  value?: string;
}

/** A misspelt `value` would remove the setting, so unknown fields are refused. */
export class PublicPermissionsUpdate extends Update {
  @Field({ optional: true, parse: parsePublicPermissions }, { type: [PublicPermissionEntry] })
  value?: PublicPermissionEntry[];
}

@IgnoresUnknownFields()
export class StorageLayerUpdate extends Update {
  @Field({ optional: true, parse: parseStorageLayer, example: BUILT_IN_STORAGE }, {})
  value?: 'built-in';
}

@IgnoresUnknownFields()
export class FolderSettingsUpdate {
  @Nested(DescriptionUpdate, { optional: true })
  description?: DescriptionUpdate;

  @Nested(PublicPermissionsUpdate, { optional: true })
  publicPermissions?: PublicPermissionsUpdate;

  @Nested(StorageLayerUpdate, { optional: true })
  storageLayer?: StorageLayerUpdate;
}

@IgnoresUnknownFields()
export class PutFolderRequest extends FolderQuery {
  @Nested(FolderSettingsUpdate, { optional: true })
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

function parsePublicPermissions(value: unknown, at: string): PublicPermissionEntry[] {
  return parseList(value, at, MAX_PUBLIC_ENTRIES, (entry, entryAt) =>
    validated(PublicPermissionEntry, entry, entryAt),
  );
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
