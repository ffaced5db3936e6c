import { ApiProperty, ApiPropertyOptional, OmitType, PickType } from '@nestjs/swagger';
import { FileDetails } from '../../files/files.dto.js';
import { ErrorBody } from '../../platform/http/envelope.dto.js';

export class UploadPartRange {
  @ApiProperty({ example: 0 })
  inclusiveStart!: number;

  @ApiProperty({ example: 482_112, description: '-1 for an empty file.' })
  inclusiveEnd!: number;
}

export class UploadPart {
  @ApiProperty()
  uploadId!: string;

  @ApiProperty({ example: 0 })
  uploadPartIndex!: number;

  @ApiProperty({ description: "PUT the part's bytes here, with no credential." })
  uploadUrl!: string;

  @ApiProperty()
  range!: UploadPartRange;
}

export class UploadParts {
  @ApiProperty({ example: 1 })
  count!: number;

  @ApiProperty()
  first!: UploadPart;
}

export class PlannedFile extends OmitType(FileDetails, ['etag']) {
  @ApiProperty({ type: String, nullable: true, example: null })
  etag!: null;
}

export class BegunUpload {
  @ApiProperty()
  file!: PlannedFile;

  @ApiProperty()
  uploadId!: string;

  @ApiProperty()
  uploadParts!: UploadParts;
}

export class RemainingParts {
  @ApiProperty({ type: [Number], example: [1, 2] })
  remainingUploadParts!: number[];
}

export class UploadStatus {
  @ApiProperty({ enum: ['Pending', 'Completed'] })
  status!: 'Pending' | 'Completed';

  @ApiPropertyOptional({ description: "The file's, once it is completed." })
  etag?: string;
}

export class BasicUpload extends PickType(FileDetails, [
  'accountId',
  'etag',
  'filePath',
  'fileUrl',
]) {}

export class FormFile extends BasicUpload {
  @ApiProperty({ example: 'file' })
  formDataFieldName!: string;
}

export class FormError {
  @ApiPropertyOptional({ description: 'Missing when the fault is in the form itself.' })
  formDataFieldName?: string;

  @ApiProperty()
  error!: ErrorBody;
}

export class FormUpload {
  @ApiProperty({ type: [FormFile] })
  files!: FormFile[];

  @ApiProperty({ type: [FormError] })
  errors!: FormError[];
}
