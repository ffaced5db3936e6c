// What a caller may attach to a file, whether by uploading it or by copying it.
import { invalidRequest } from '../policy/errors.js';
import { isJsonObject } from '../policy/json.js';

const MAX_METADATA_BYTES = 2048;
const MAX_TAGS = 25;
const TAG = /^[^\p{Cc}\p{Cs}]{1,256}$/u;

export function parseMetadata(value: unknown, at: string): object {
  if (isJsonObject(value) && Buffer.byteLength(JSON.stringify(value)) <= MAX_METADATA_BYTES) {
    return value;
  }
  throw invalidRequest({ [at]: `must be a JSON object of at most ${MAX_METADATA_BYTES} bytes` });
}

export function parseTags(value: unknown, at: string): string[] {
  const tags = [...new Set([value].flat())];
  const isTag = (tag: unknown): tag is string => typeof tag === 'string' && TAG.test(tag);
  if (tags.length <= MAX_TAGS && tags.every(isTag)) return tags;
  throw invalidRequest({ [at]: `must be at most ${MAX_TAGS} texts of 1 to 256 characters` });
}
