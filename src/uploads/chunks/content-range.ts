import { invalidRequest, type ApiError } from '../../policy/errors.js';

/** An empty file's last byte is -1. Fifteen digits stay below 2^53. */
const CONTENT_RANGE =
  /^bytes(?:\s*=\s*|\s+)(?:\*|(\d{1,15})\s*-\s*(-1|\d{1,15}))\s*\/\s*(\d{1,15})$/i;

export interface ChunkRange {
  start: number;
  /** Clients send it inclusive or exclusive. Only the body's length tells which. */
  end: number;
  total: number;
}

export interface ProgressQuery {
  total: number;
}

export function parseContentRange(text: string): ChunkRange | ProgressQuery {
  const [, start, end, total] = CONTENT_RANGE.exec(text.trim()) ?? [];
  if (total === undefined) {
    throw badRange('must be "bytes START-END/TOTAL", or "bytes */TOTAL" to ask for progress');
  }
  if (start === undefined) return { total: Number(total) };
  const range = { start: Number(start), end: Number(end), total: Number(total) };
  if (range.end > range.total || allowedLengths(range).length === 0) {
    throw badRange(`must name at least one byte of the ${range.total}, counted from 0`);
  }
  return range;
}

/** The lengths that a chunk's body may have, longest first. Only an empty file's may be empty. */
export function allowedLengths({ start, end, total }: ChunkRange): number[] {
  return [end - start + 1, end - start].filter(
    (length) => length >= Math.min(total, 1) && start + length <= total,
  );
}

export function wrongLength(range: ChunkRange, actual: number | 'more'): ApiError {
  return badRange(`names ${allowedLengths(range).join(' or ')} bytes, and the body has ${actual}`);
}

export function badRange(problem: string): ApiError {
  return invalidRequest({ 'Content-Range': problem });
}
