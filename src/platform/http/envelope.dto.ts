import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { ERRORS, type ErrorCode, type ErrorDetails } from '../../policy/errors.js';

export class ErrorBody {
  @ApiProperty({ enum: Object.keys(ERRORS), example: 'permission_denied' })
  code!: ErrorCode;

  @ApiProperty({ description: 'Names the cause and the fix.' })
  message!: string;

  @ApiPropertyOptional({
    type: 'object',
    additionalProperties: { type: 'string' },
    description: 'What is wrong with each field.',
  })
  details?: ErrorDetails;
}

export class ErrorResponse {
  @ApiProperty()
  error!: ErrorBody;
}

export class EnvelopeMeta {
  @ApiProperty({ example: 'req_9f2c41d07be3a' })
  request_id!: string;
}

export interface Envelope<Data> {
  meta: EnvelopeMeta;
  data: Data;
  error: null;
  links: Record<string, string>;
}

/** Older ittybit clients read `data.url` and newer ones `url`, so every field is given twice. */
export function envelope<Data extends object>(
  requestId: string,
  data: Data,
  links: Record<string, string> = {},
): Data & Envelope<Data> {
  return { meta: { request_id: requestId }, data, error: null, links, ...data };
}

/** The base of the response class that documents `envelope(data)`. */
export function EnvelopeOf<Data extends object>(
  type: new () => Data,
): new () => Data & Envelope<Data> {
  class Enveloped extends (type as new () => object) {
    @ApiProperty()
    meta!: EnvelopeMeta;

    @ApiProperty({ type })
    data!: object;

    @ApiProperty({ type: ErrorBody, nullable: true, example: null })
    error!: null;

    @ApiProperty({ type: 'object', additionalProperties: { type: 'string' } })
    links!: Record<string, string>;
  }
  return Enveloped as new () => Data & Envelope<Data>;
}
