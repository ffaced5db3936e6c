import type { ServerResponse } from 'node:http';
import { Reflector } from '@nestjs/core';
import { invalidRequest } from '../../policy/errors.js';
import { decodeSavedText } from '../config/saved-text.js';
import { readBody } from './request-body.js';

export const MAX_JSON_BYTES = 4 * 1024 * 1024;
const MAX_UNAUTHENTICATED_JSON_BYTES = 16 * 1024;
const MAX_JSON_DEPTH = 32;

/** Replaces how a route's body is read. The reader's result becomes `@Body()`. */
export const BodyReader = Reflector.createDecorator<(response: ServerResponse) => unknown>();

/** Parses a body as JSON, whatever its Content-Type says. */
export function parseJson(bytes: Buffer): unknown {
  let value: unknown;
  try {
    value = JSON.parse(decodeSavedText(bytes, { fatal: true }).trim() || '{}');
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret.
    const where = /at position \d+/.exec((error as Error).message)?.[0];
    throw invalidRequest({ body: `is not valid JSON in UTF-8${where ? ` (${where})` : ''}` });
  }
  if (isDeeperThan(MAX_JSON_DEPTH, value)) {
    throw invalidRequest({ body: `may nest at most ${MAX_JSON_DEPTH} levels` });
  }
  return value;
}

export async function readJson(response: ServerResponse): Promise<unknown> {
  return parseJson(await readBody(response, MAX_JSON_BYTES));
}

/** For a route that anyone can call. The small limit leaves room for one credential. */
export async function readUnauthenticatedJson(response: ServerResponse): Promise<unknown> {
  return parseJson(await readBody(response, MAX_UNAUTHENTICATED_JSON_BYTES));
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isDeeperThan(levels - 1, item));
}
