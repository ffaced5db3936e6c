import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import type { StoredFile } from '../files/stored-file.entity.js';
import { EnvelopeOf } from '../platform/http/envelope.dto.js';
import { nameOf, parentOf } from '../policy/paths.js';

const KINDS = ['image', 'video', 'audio', 'document', 'unknown'] as const;
const DOCUMENT = /^text\/|^application\/(pdf|json|xml|rtf|msword|epub|vnd\.(ms-|openxml|oasis))/;

export class UploadedFile {
  @ApiProperty({ example: 'file_3nYb8QxK2mTa7WcZ9pLd' })
  id!: string;

  @ApiProperty({ enum: KINDS })
  kind!: (typeof KINDS)[number];

  @ApiProperty({ example: 'image/jpeg' })
  type!: string;

  @ApiProperty({ example: 482_113 })
  filesize!: number;

  @ApiPropertyOptional({ example: 4032 })
  width?: number;

  @ApiPropertyOptional({ example: 3024 })
  height?: number;

  @ApiProperty({ example: '/users/u-17/photo.jpg' })
  path!: string;

  @ApiProperty({ example: 'users/u-17' })
  folder!: string;

  @ApiProperty({ example: 'photo.jpg' })
  filename!: string;

  @ApiProperty({ description: 'Unsigned.' })
  url!: string;

  @ApiProperty()
  created!: Date;

  @ApiProperty()
  updated!: Date;
}

export class UploadedFileResponse extends EnvelopeOf(UploadedFile) {}

export function describeUpload(file: StoredFile, url: string): UploadedFile {
  const medium = KINDS.find((kind) => file.mime.startsWith(`${kind}/`));
  return {
    id: file.id,
    kind: medium ?? (DOCUMENT.test(file.mime) ? 'document' : 'unknown'),
    type: file.mime,
    filesize: file.size,
    width: file.width ?? undefined,
    height: file.height ?? undefined,
    path: file.path,
    folder: parentOf(file.path).slice(1),
    filename: nameOf(file.path),
    url,
    created: file.createdAt,
    updated: file.updatedAt,
  };
}
