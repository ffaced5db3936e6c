import { ApiProperty } from '@nestjs/swagger';
import { EnvelopeOf } from '../../platform/http/envelope.dto.js';
import type { Span } from '../staging/spans.js';

export class UploadProgress {
  @ApiProperty({
    type: 'array',
    items: { type: 'array', items: { type: 'integer' }, minItems: 2, maxItems: 2 },
    description: 'The first and the last byte of each range that is held, in order.',
    example: [[0, 5_242_879]],
  })
  received!: [number, number][];
}

export class UploadProgressResponse extends EnvelopeOf(UploadProgress) {}

export function describeProgress(received: Span[]): UploadProgress {
  return { received: received.map(({ start, end }) => [start, end - 1]) };
}
