import { ApiProperty } from '@nestjs/swagger';
import type { StoredFile } from '../../files/stored-file.entity.js';
import { FilePathField } from '../../platform/http/policy-fields.js';
import { IgnoresUnknownFields } from '../../platform/http/validation.js';

@IgnoresUnknownFields()
export class FileQuery {
  @FilePathField()
  filePath!: string;
}

export class FileDetails {
  @ApiProperty({ example: 'Kq7mW2x' })
  accountId: string;

  @ApiProperty({ description: "The hex of the content's SHA-256." })
  etag: string;

  @ApiProperty({ example: '/users/u-17/photo.jpg' })
  filePath: string;

  @ApiProperty({ description: 'Unsigned.' })
  fileUrl: string;

  @ApiProperty({ example: 1_899_999_000_000, description: 'Epoch milliseconds.' })
  lastModified: number;

  @ApiProperty({ type: 'object', additionalProperties: true })
  metadata: object;

  @ApiProperty({ example: 'image/jpeg' })
  mime: string;

  @ApiProperty({ type: String, nullable: true })
  originalFileName: string | null;

  @ApiProperty({ example: 482_113 })
  size: number;

  @ApiProperty({ type: [String] })
  tags: string[];

  constructor(file: StoredFile, fileUrl: string) {
    this.accountId = file.accountId;
    this.etag = file.sha256;
    this.filePath = file.path;
    this.fileUrl = fileUrl;
    this.lastModified = file.updatedAt.getTime();
    this.metadata = file.metadata;
    this.mime = file.mime;
    this.originalFileName = file.originalFileName;
    this.size = file.size;
    this.tags = file.tags;
  }
}
