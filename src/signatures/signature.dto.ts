import { ApiExtraModels, ApiProperty, getSchemaPath } from '@nestjs/swagger';
import { EnvelopeOf, ErrorResponse } from '../platform/http/envelope.dto.js';

export class Signature {
  @ApiProperty({
    example:
      'https://files.example.com/Kq7mW2x/raw/users/u-17/photo.jpg?expiry=1900000000&method=get&signature=...',
  })
  url!: string;

  @ApiProperty({ example: 'files.example.com' })
  domain!: string;

  @ApiProperty({ example: 'users/u-17' })
  folder!: string;

  @ApiProperty({ example: 'photo.jpg', description: 'Empty for a folder link.' })
  filename!: string;

  @ApiProperty({ example: 1_900_000_000, description: 'Unix seconds.' })
  expiry!: number;

  @ApiProperty({ enum: ['get', 'put'] })
  method!: 'get' | 'put';

  @ApiProperty({ description: 'The credential inside `url`.' })
  signature!: string;
}

export class SignatureResponse extends EnvelopeOf(Signature) {}

@ApiExtraModels(Signature, ErrorResponse)
export class SignatureBatchResponse {
  @ApiProperty({
    type: 'array',
    items: { oneOf: [{ $ref: getSchemaPath(Signature) }, { $ref: getSchemaPath(ErrorResponse) }] },
    description: 'In the order asked.',
  })
  items!: (Signature | ErrorResponse)[];
}
