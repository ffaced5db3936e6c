import { ApiError } from '../../policy/errors.js';
import { MAX_PIECES } from '../staging/piece-stager.service.js';
import type { Span } from '../staging/spans.js';

const PART_BYTES = 8 * 1024 * 1024;

function partSizeOf(size: number): number {
  return Math.max(PART_BYTES, Math.ceil(size / MAX_PIECES));
}

/** An empty file is one empty part. */
export function partCountOf(size: number): number {
  return Math.max(1, Math.ceil(size / partSizeOf(size)));
}

export function spanOfPart(size: number, index: number): Span {
  const count = partCountOf(size);
  if (index >= count) {
    throw new ApiError('not_found', `This upload's parts are numbered from 0 to ${count - 1}.`);
  }
  const start = index * partSizeOf(size);
  return { start, end: Math.min(size, start + partSizeOf(size)) };
}
