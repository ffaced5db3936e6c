import { ApiExtraModels, ApiProperty, ApiPropertyOptional, getSchemaPath } from '@nestjs/swagger';
import { FileBasics } from '../files.dto.js';
import { StoredFile } from '../stored-file.entity.js';
import type { Listing } from './folder-lister.service.js';
import { BUILT_IN_STORAGE, PublicPermissionEntry } from './folder-requests.dto.js';
import type { Folder } from './folder-settings.js';
import type { DescribedFolder } from './folders.service.js';

export class FolderSettingsResponse {
  @ApiPropertyOptional()
  description?: string;

  @ApiPropertyOptional({ type: [PublicPermissionEntry] })
  publicPermissions?: PublicPermissionEntry[];

  @ApiPropertyOptional({ type: Object, example: BUILT_IN_STORAGE })
  storageLayer?: object;
}

export class InheritedPublicPermissions {
  @ApiProperty({ example: '/users' })
  folderPath!: string;

  @ApiProperty({ type: [PublicPermissionEntry] })
  value!: PublicPermissionEntry[];
}

export class InheritedSettings {
  @ApiPropertyOptional({ description: 'Of the nearest folder above that sets them.' })
  publicPermissions?: InheritedPublicPermissions;

  @ApiPropertyOptional({ type: Object, example: { folderPath: '/', value: BUILT_IN_STORAGE } })
  storageLayer?: object;
}

export class FolderSummary {
  @ApiProperty({ type: String, enum: ['Folder'] })
  type = 'Folder';

  @ApiProperty({ example: '/users/u-17' })
  folderPath: string;

  @ApiProperty({ description: 'Whether it was created on purpose, and so stays when empty.' })
  virtual: boolean;

  @ApiProperty({ description: 'Those that the caller may read.' })
  settings: FolderSettingsResponse;

  constructor({ path, virtual, settings }: Folder) {
    this.folderPath = path;
    this.virtual = virtual;
    this.settings = {
      description: settings.description,
      publicPermissions: settings.publicPermissions,
      storageLayer: settings.storageLayer && BUILT_IN_STORAGE,
    };
  }
}

export class FolderDetails extends FolderSummary {
  @ApiProperty()
  settingsInherited: InheritedSettings;

  constructor(folder: DescribedFolder) {
    super(folder);
    const { publicFolder: above, storageLayer } = folder.inherited;
    this.settingsInherited = {
      publicPermissions: above && { folderPath: above.path, value: above.permissions },
      storageLayer: storageLayer && { folderPath: '/', value: BUILT_IN_STORAGE },
    };
  }
}

export class FileSummary extends FileBasics {
  @ApiProperty({ type: String, enum: ['File'] })
  type = 'File';
}

@ApiExtraModels(FileSummary)
export class FolderListing {
  @ApiProperty()
  folder: FolderSummary;

  @ApiProperty({
    type: 'array',
    items: { oneOf: [FileSummary, FolderSummary].map((type) => ({ $ref: getSchemaPath(type) })) },
  })
  items: (FileSummary | FolderSummary)[];

  @ApiProperty({ description: 'Pass it back for the next page.' })
  cursor: string;

  @ApiProperty({ description: 'A page may be short, or empty, before this is true.' })
  isPaginationComplete: boolean;

  constructor({ folder, items, cursor, complete }: Listing, urlOf: (path: string) => string) {
    this.folder = new FolderSummary(folder);
    this.items = items.map((item) =>
      item instanceof StoredFile
        ? new FileSummary(item, urlOf(item.path))
        : new FolderSummary(item),
    );
    this.cursor = cursor;
    this.isPaginationComplete = complete;
  }
}
