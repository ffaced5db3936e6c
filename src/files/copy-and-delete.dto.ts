import { ApiProperty } from '@nestjs/swagger';
import { BatchOf, BatchOfPaths } from '../platform/validation/batch-fields.js';
import { Field, Flag } from '../platform/validation/fields.js';
import { FilePathField, FolderPathField } from '../platform/validation/policy-fields.js';
import { IgnoresUnknownFields, Nested } from '../platform/validation/request.pipe.js';
import { parseMetadata, parseTags } from './metadata-and-tags.js';

class Override {
  @Flag({
    optional: true,
    description: "Lays `value` over the source's, in place of replacing it.",
  })
  merge?: boolean;
}

@IgnoresUnknownFields()
export class MetadataOverride extends Override {
  @Field({ optional: true, parse: parseMetadata }, {})
  value?: object;
}

@IgnoresUnknownFields()
export class TagsOverride extends Override {
  @Field({ optional: true, parse: parseTags }, { type: [String] })
  value?: string[];
}

class Overrides {
  @Nested(MetadataOverride, { optional: true })
  metadata?: MetadataOverride;

  @Nested(TagsOverride, { optional: true })
  tags?: TagsOverride;
}

@IgnoresUnknownFields()
export class CopyFileRequest extends Overrides {
  @FilePathField()
  source!: string;

  @FilePathField({ example: '/users/u-17/copy.jpg' })
  destination!: string;
}

export class CopyFileResponse {
  @ApiProperty({ type: String, enum: ['Copied'] })
  status = 'Copied';
}

@IgnoresUnknownFields()
export class CopyFolderRequest extends Overrides {
  @FolderPathField()
  source!: string;

  @FolderPathField({ example: '/archive/u-17' })
  destination!: string;

  @Flag({ optional: true, description: 'True by default. `false` leaves out all subfolders.' })
  recursive = true;

  @Flag({ optional: true, description: 'True by default.' })
  copyFiles = true;

  @Flag({ optional: true, description: 'True by default. They bring their settings.' })
  copyVirtualFolders = true;

  @Flag({ optional: true, description: 'No effect: there is one storage layer.' })
  copyOverriddenStorage?: boolean;
}

@IgnoresUnknownFields()
export class DeleteFolderRequest {
  @FolderPathField()
  folderPath!: string;

  @Flag({ optional: true, description: 'True by default. `false` leaves all subfolders alone.' })
  recursive = true;

  @Flag({ optional: true, description: 'True by default.' })
  deleteFiles = true;

  @Flag({ optional: true, description: 'True by default. Their settings go with them.' })
  deleteVirtualFolders = true;
}

@IgnoresUnknownFields()
export class CopyFileBatchRequest {
  @BatchOf(CopyFileRequest)
  files!: CopyFileRequest[];
}

@IgnoresUnknownFields()
export class DeleteFileBatchRequest {
  @BatchOfPaths()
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
